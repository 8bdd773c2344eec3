//! The inputs of the benchmark.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::Stdio;

use anyhow::{Context, Result, ensure};
use fastrand::Rng;

use super::Bench;
use super::scripts::PRESENT;
use crate::shell::{self, Run, command, git};

/// The HTML docs of the Rust toolchain.
pub(super) fn site() -> Result<PathBuf> {
    let sysroot = command("rustc").args(["--print", "sysroot"]).read()?;
    let site = Path::new(&sysroot).join("share/doc/rust/html");
    if !site.exists() {
        command("rustup").args(["component", "add", "rust-docs"]).run()?;
    }
    Ok(site)
}

pub(super) fn copy_of_site(bench: &Bench) -> Result<PathBuf> {
    let copy = bench.directory.join("site");
    shell::recreate(&copy)?;
    command("cp").arg("-R").arg(site()?.join(".")).arg(&copy).run()?;
    Ok(copy)
}

/// Appends a line to every hundredth file. Each round takes other files.
pub(crate) fn change_one_percent(directory: &Path, round: usize) -> Result<()> {
    let files = command("find").arg(directory).args(["-type", "f"]).read()?;
    let mut files: Vec<&str> = files.lines().collect();
    files.sort_unstable();
    for path in files.iter().skip(round % 100).step_by(100) {
        append(Path::new(path), &format!("<!-- {round} -->"))?;
    }
    Ok(())
}

pub(super) fn append(path: &Path, line: &str) -> Result<()> {
    Ok(writeln!(File::options().append(true).open(path)?, "{line}")?)
}

/// Ends every page with the number of its build, in place of the last one.
pub(super) fn stamp(directory: &Path, build: usize) -> Result<()> {
    for path in command("find").arg(directory).args(["-name", "*.html"]).read()?.lines() {
        let stamp = format!("<!-- build {build:06} -->");
        let mut page = std::fs::read(path)?;
        let start = page.len().saturating_sub(stamp.len());
        if page[start..].starts_with(b"<!-- build ") {
            page.truncate(start);
        }
        shell::write(Path::new(path), [page, stamp.into()].concat())?;
    }
    Ok(())
}

/// Distinct files of about 200 bytes, a hundred to a directory.
pub(super) fn small_files(bench: &Bench, count: usize) -> Result<PathBuf> {
    bench.fixture(&format!("files-{count}"), |directory| {
        let rng = &mut Rng::with_seed(1);
        (0..count).try_for_each(|number| {
            let name = format!("{}/{}/{number}.txt", number / 10_000, number / 100 % 100);
            shell::write(&directory.join(name), noise(rng, 2, 100))
        })
    })
}

/// Pages, a hundred to a directory.
pub(super) fn pages(directory: &Path, count: usize) -> Result<()> {
    let rng = &mut Rng::with_seed(1);
    (0..count).try_for_each(|number| shell::write(&directory.join(page(number)), page_text(rng)))
}

/// A page of 6 kB. Two thirds of it are the same in all pages.
pub(super) fn page_text(rng: &mut Rng) -> String {
    let frame = "<li><a href=\"../index.html\">Up</a></li>\n".repeat(100);
    [frame, noise(rng, 25, 80)].concat()
}

pub(super) fn page(number: usize) -> String {
    format!("part-{}/page-{number}.html", number / 100)
}

pub(super) fn noise(rng: &mut Rng, lines: usize, width: usize) -> String {
    let mut character = |at| if at % width == width - 1 { '\n' } else { rng.alphanumeric() };
    (0..lines * width).map(&mut character).collect()
}

pub(super) fn random_bytes(rng: &mut Rng, length: usize) -> Vec<u8> {
    let mut bytes = vec![0; length];
    rng.fill(&mut bytes);
    bytes
}

/// The names and contents that one commit adds or changes.
pub(super) type Files = Vec<(String, Vec<u8>)>;

/// Makes a repository whose branch `pages` has `commits` commits. They are three hours apart, and
/// end just before `PRESENT`.
pub(super) fn import(
    repo: &Path,
    commits: usize,
    mut files: impl FnMut(usize) -> Files,
) -> Result<()> {
    shell::init(repo)?;
    let mut import = git(repo, "fast-import --quiet --depth=0").stdin(Stdio::piped()).spawn()?;
    let mut stream = BufWriter::new(import.stdin.take().context("no stdin")?);
    for number in 0..commits {
        let time = PRESENT - 3 * 3600 * (commits - number);
        writeln!(
            stream,
            "commit refs/heads/pages\ncommitter Test <test@example.com> {time} +0000"
        )?;
        writeln!(stream, "data <<.\nChange {number}\n.")?;
        for (name, content) in files(number) {
            writeln!(stream, "M 100644 inline {name}\ndata {}", content.len())?;
            stream.write_all(&content)?;
        }
    }
    drop(stream.into_inner()?);
    ensure!(import.wait()?.success(), "git fast-import failed");
    Ok(())
}

/// A directory with 2 GiB that do not compress, like most release artefacts.
pub(super) fn large_file(bench: &Bench) -> Result<PathBuf> {
    bench.fixture("large", |directory| {
        let mut file = File::create(directory.join("artefact"))?;
        let mut rng = Rng::with_seed(1);
        let mut chunk = vec![0; 1 << 20];
        (0..2048).try_for_each(|_| {
            rng.fill(&mut chunk);
            Ok(file.write_all(&chunk)?)
        })
    })
}

/// A packed repository. The root commit adds `docs/` and `src/`, and each later one changes `src/`.
pub(super) fn history(directory: &Path, documents: usize, commits: usize) -> Result<()> {
    shell::init(directory)?;
    let mut import = git(directory, "fast-import --quiet").stdin(Stdio::piped()).spawn()?;
    let mut stream = BufWriter::new(import.stdin.take().context("no stdin")?);
    let source = |number: usize| format!("src/{}/{}.rs", number % 20, number / 20 % 20);
    for number in 0..commits {
        let time = 1_600_000_000 + 60 * number;
        writeln!(stream, "commit refs/heads/main\ncommitter Test <test@example.com> {time} +0000")?;
        writeln!(stream, "data <<.\nChange {number}\n.")?;
        let names: Vec<String> = match number {
            0 => (0..documents).map(document).chain((0..400).map(source)).collect(),
            _ => vec![source(number)],
        };
        for name in names {
            writeln!(stream, "M 100644 inline {name}\ndata <<.\n{name} {number}\n.")?;
        }
    }
    drop(stream.into_inner()?);
    ensure!(import.wait()?.success(), "git fast-import failed");
    git(directory, "repack -adfq").run()?;
    git(directory, "reset --quiet --hard").run()?;
    shell::write(&directory.join(".git/documents"), document_list(documents))
}

/// A history with the shape of git's own: 80,000 commits, of which every fourth merges a topic of three,
/// under a root of 500 names. Only the root commit has changed `docs/`.
pub(super) fn merges(directory: &Path) -> Result<()> {
    shell::init(directory)?;
    let mut import = git(directory, "fast-import --quiet").stdin(Stdio::piped()).spawn()?;
    let mut stream = BufWriter::new(import.stdin.take().context("no stdin")?);
    let source = |number: usize| format!("module-{}.c", number * 7 % 500);
    for number in 0..=80_000_usize {
        let branch = if number % 4 == 0 { "main" } else { "topic" };
        let time = 1_600_000_000 + 60 * number;
        writeln!(
            stream,
            "commit refs/heads/{branch}\ncommitter Test <test@example.com> {time} +0000"
        )?;
        writeln!(stream, "data <<.\nChange {number}\n.")?;
        let changed = match number % 4 {
            _ if number == 0 => {
                writeln!(stream, "M 100644 inline {}\ndata 0", document(0))?;
                0..500
            }
            0 => writeln!(stream, "merge refs/heads/topic").map(|()| number - 3..number)?,
            1 => writeln!(stream, "from refs/heads/main").map(|()| number..number + 1)?,
            _ => number..number + 1,
        };
        for change in changed {
            writeln!(stream, "M 100644 inline {}\ndata <<.\n{change}\n.", source(change))?;
        }
    }
    drop(stream.into_inner()?);
    ensure!(import.wait()?.success(), "git fast-import failed");
    git(directory, "reset --quiet --hard").run()?;
    git(directory, "commit-graph write --reachable --changed-paths").run()
}

pub(super) fn document(number: usize) -> String {
    format!("docs/{}/{number}.md", number / 100)
}

fn document_list(documents: usize) -> String {
    (0..documents).map(|number| document(number) + "\0").collect()
}
