//! Reads every file below a directory and hashes it as a blob, on all cores, with the SHA-1 that
//! detects collisions. No publish that trusts no timestamp can do less.
//!
//! The program prints the sum of the first eight bytes of all ids, so that git can check its work.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;

/// Files go to the threads in batches, so that the threads seldom wait for each other.
const BATCH_FILES: usize = 32;

fn main() -> io::Result<()> {
    let directory =
        std::env::args_os().nth(1).ok_or_else(|| io::Error::other("name a directory"))?;
    let cores = thread::available_parallelism()?.get();
    let (sender, receiver) = mpsc::channel();
    let receiver = Mutex::new(receiver);
    let sum = thread::scope(|scope| -> io::Result<u64> {
        let workers = Vec::from_iter((0..cores).map(|_| scope.spawn(|| hash_batches(&receiver))));
        list_files(directory.into(), sender)?;
        let mut sum = 0_u64;
        for worker in workers {
            sum = sum.wrapping_add(worker.join().expect("a thread has panicked")?);
        }
        Ok(sum)
    })?;
    println!("{sum}");
    Ok(())
}

/// Takes `sender` by value, because the threads end when it is dropped.
fn list_files(root: PathBuf, sender: Sender<Vec<PathBuf>>) -> io::Result<()> {
    let mut directories = vec![root];
    let mut batch = Vec::new();
    while let Some(directory) = directories.pop() {
        for entry in fs::read_dir(directory)? {
            let entry = entry?;
            if entry.file_type()?.is_dir() {
                directories.push(entry.path());
            } else {
                batch.push(entry.path());
            }
            if batch.len() == BATCH_FILES {
                sender.send(std::mem::take(&mut batch)).map_err(io::Error::other)?;
            }
        }
    }
    sender.send(batch).map_err(io::Error::other)
}

fn hash_batches(receiver: &Mutex<Receiver<Vec<PathBuf>>>) -> io::Result<u64> {
    let mut buffer = vec![0; 128 << 10];
    let mut sum = 0_u64;
    loop {
        let received = receiver.lock().expect("a thread has panicked").recv();
        let Ok(batch) = received else { return Ok(sum) };
        for path in batch {
            sum = sum.wrapping_add(hash_file(&path, &mut buffer)?);
        }
    }
}

/// Returns the first eight bytes of the blob's id.
fn hash_file(path: &Path, buffer: &mut [u8]) -> io::Result<u64> {
    let mut file = File::open(path)?;
    let mut unread = file.metadata()?.len();
    let mut hasher = sha1dc::Hasher::new();
    hasher.update(format!("blob {unread}\0").as_bytes());
    while unread > 0 {
        let length = unread.min(buffer.len() as u64) as usize;
        file.read_exact(&mut buffer[..length])?;
        hasher.update(&buffer[..length]);
        unread -= length as u64;
    }
    let id = hasher.finalize().map_err(|_| io::Error::other("a file attacks SHA-1"))?.to_bytes();
    Ok(u64::from_be_bytes(std::array::from_fn(|index| id[index])))
}
