//! Commits, trees and blobs as git reads them.
//!
//! Starting git is what costs time, so one `git cat-file` for each repository serves a whole test.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::io::{BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Stdio};
use std::sync::Arc;

use bstr::{BString, ByteSlice};

use super::snapshot::git_command;

/// A few trees can stand for more names than anybody could list.
const MAX_COMPARED_NAMES: usize = 500_000;

type Tree = BTreeMap<BString, Entry>;

/// The objects of all repositories in a sandbox.
#[derive(Default)]
pub(super) struct Objects {
    readers: RefCell<HashMap<PathBuf, Reader>>,
    trees: RefCell<HashMap<String, Arc<Tree>>>,
}

/// The objects of one repository. Each method returns `None` if git cannot read what it needs.
#[derive(Clone, Copy)]
pub(super) struct Store<'a> {
    objects: &'a Objects,
    pub(super) git_dir: &'a Path,
}

pub(super) struct Commit {
    pub(super) id: String,
    pub(super) tree: String,
    /// The first parent.
    pub(super) parent: Option<String>,
    /// The committer's date.
    pub(super) seconds: u64,
}

/// What a tree holds under one name.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Entry {
    mode: u32,
    id: Vec<u8>,
}

/// A file that differs between two trees.
pub(super) struct Change {
    pub(super) name: BString,
    pub(super) old: Option<Entry>,
    pub(super) new: Option<Entry>,
}

impl Entry {
    pub(super) fn id(&self) -> String {
        self.id.iter().map(|byte| format!("{byte:02x}")).collect()
    }

    pub(super) fn is_link(&self) -> bool {
        self.mode == 0o120000
    }

    pub(super) fn is_regular_file(&self) -> bool {
        self.mode & 0o170000 == 0o100000
    }

    pub(super) fn is_executable(&self) -> bool {
        self.mode & 0o100 != 0
    }

    fn is_tree(&self) -> bool {
        self.mode == 0o040000
    }
}

impl Objects {
    pub(super) fn of<'a>(&'a self, git_dir: &'a Path) -> Store<'a> {
        Store { objects: self, git_dir }
    }
}

impl Store<'_> {
    /// The commit that `id` names, or that the annotated tag with this id leads to.
    pub(super) fn commit(&self, id: &str) -> Option<Commit> {
        let reply = self.ask(Question::Contents, &format!("{id}^{{commit}}"))?;
        let text = String::from_utf8_lossy(&reply.content).into_owned();
        let header = |key: &str| {
            let mut headers = text.lines().take_while(|line| !line.is_empty());
            headers.find_map(|line| line.strip_prefix(key)).map(String::from)
        };
        let seconds = header("committer ")?.rsplit(' ').nth(1)?.parse::<u64>().unwrap_or(0);
        Some(Commit { id: reply.id, tree: header("tree ")?, parent: header("parent "), seconds })
    }

    pub(super) fn content(&self, entry: &Entry) -> Option<Vec<u8>> {
        Some(self.ask(Question::Contents, &entry.id())?.content)
    }

    pub(super) fn size(&self, entry: &Entry) -> Option<usize> {
        Some(self.ask(Question::Size, &entry.id())?.size)
    }

    /// What the tree has under this whole name. No link is followed.
    pub(super) fn find(&self, tree: &str, name: &[u8]) -> Option<Entry> {
        let mut parts = name.split(|byte| *byte == b'/');
        let mut entry: Entry = self.tree(tree)?.get(parts.next()?.as_bstr())?.clone();
        for part in parts {
            if !entry.is_tree() {
                return None;
            }
            let directory = self.tree(&entry.id())?;
            entry = directory.get(part.as_bstr())?.clone();
        }
        Some(entry)
    }

    /// The text of the regular file with this name, which is empty if the tree has none.
    pub(super) fn text(&self, tree: &str, name: &str) -> String {
        let file = self.find(tree, name.as_bytes()).filter(Entry::is_regular_file);
        let content = file.and_then(|file| self.content(&file)).unwrap_or_default();
        String::from_utf8_lossy(&content).into_owned()
    }

    /// The files in which the tree `new` differs from the tree `old`, or from an empty one.
    pub(super) fn changes(&self, old: Option<&str>, new: &str) -> Option<Vec<Change>> {
        let read = |id: Option<String>| match id {
            Some(id) => self.tree(&id),
            None => Some(Arc::new(Tree::new())),
        };
        let subtree = |entry: Option<&Entry>| entry.filter(|it| it.is_tree()).map(Entry::id);
        let file = |entry: Option<&Entry>| entry.filter(|it| !it.is_tree()).cloned();
        let mut changes = Vec::new();
        let mut compared = 0;
        let mut pending = vec![(Vec::<u8>::new(), old.map(String::from), Some(new.to_owned()))];
        while let Some((prefix, old_id, new_id)) = pending.pop() {
            let old_tree = read(old_id)?;
            let new_tree = read(new_id)?;
            let names: BTreeSet<&BString> = old_tree.keys().chain(new_tree.keys()).collect();
            compared += names.len();
            assert!(compared <= MAX_COMPARED_NAMES, "too many names: call expect_git_to_fail");
            for own_name in names {
                let old = old_tree.get(own_name);
                let new = new_tree.get(own_name);
                if old == new {
                    continue;
                }
                let name: Vec<u8> = [prefix.as_slice(), own_name.as_slice()].concat();
                if subtree(old) != subtree(new) {
                    let mut directory = name.clone();
                    directory.push(b'/');
                    pending.push((directory, subtree(old), subtree(new)));
                }
                if file(old) != file(new) {
                    changes.push(Change { name: name.into(), old: file(old), new: file(new) });
                }
            }
        }
        Some(changes)
    }

    fn tree(&self, id: &str) -> Option<Arc<Tree>> {
        if let Some(known) = self.objects.trees.borrow().get(id) {
            return Some(Arc::clone(known));
        }
        let content = self.ask(Question::Contents, id)?.content;
        let mut rest: &[u8] = &content;
        let mut tree = Tree::new();
        while !rest.is_empty() {
            let (mode, after_mode) = rest.split_once_str(" ")?;
            let (name, after_name) = after_mode.split_once_str("\0")?;
            let (entry_id, after_id) = after_name.split_at_checked(id.len() / 2)?;
            let mode = match u32::from_str_radix(mode.to_str().ok()?, 8).ok()? {
                // Git reads this mode of its early days as that of any other file.
                0o100664 => 0o100644,
                mode => mode,
            };
            tree.insert(BString::from(name), Entry { mode, id: entry_id.to_vec() });
            rest = after_id;
        }
        let tree = Arc::new(tree);
        self.objects.trees.borrow_mut().insert(id.to_owned(), Arc::clone(&tree));
        Some(tree)
    }

    fn ask(&self, question: Question, object: &str) -> Option<Reply> {
        let mut readers = self.objects.readers.borrow_mut();
        if let Some(reply) = readers.get_mut(self.git_dir).and_then(|it| it.ask(question, object)) {
            return Some(reply);
        }
        // A reader that failed may be older than the repository that is there now.
        let mut reader = Reader::start(self.git_dir);
        let reply = reader.ask(question, object);
        readers.insert(self.git_dir.to_owned(), reader);
        reply
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Question {
    Size,
    Contents,
}

struct Reply {
    id: String,
    size: usize,
    content: Vec<u8>,
}

struct Reader {
    git: Child,
    replies: BufReader<ChildStdout>,
}

impl Reader {
    fn start(git_dir: &Path) -> Self {
        let mut command = git_command(git_dir);
        command.args(["--no-replace-objects", "cat-file", "--batch-command"]).current_dir("/");
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        let mut git = command.spawn().unwrap();
        let replies = BufReader::new(git.stdout.take().unwrap());
        Self { git, replies }
    }

    fn ask(&mut self, question: Question, object: &str) -> Option<Reply> {
        let verb = if question == Question::Size { "info" } else { "contents" };
        self.git.stdin.as_mut()?.write_all(format!("{verb} {object}\n").as_bytes()).ok()?;
        let mut header = String::new();
        self.replies.read_line(&mut header).ok()?;
        let mut fields = header.split_whitespace();
        let id = fields.next()?.to_owned();
        let size: usize = fields.nth(1)?.parse().ok()?;
        let mut content = Vec::new();
        if question == Question::Contents {
            // A newline follows the content.
            content.resize(size + 1, 0_u8);
            self.replies.read_exact(&mut content).ok()?;
            content.truncate(size);
        }
        Some(Reply { id, size, content })
    }
}

impl Drop for Reader {
    fn drop(&mut self) {
        let _ = self.git.kill();
        let _ = self.git.wait();
    }
}
