//! Runs the same work with the binaries for Linux, ARM and Windows, which must give the same ids.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};

use super::{Server, expect, project, unpacked_archive};
use crate::dist::{Binary, Build, Profile};
use crate::shell::{self, Run, git, sealed};

const DATE: &str = "1700000000 +0100";
const PASTED: &str = "diff --git a/typed b/typed\nnew file mode 100644\n--- /dev/null\n+++ b/typed\n@@ -0,0 +1 @@\n+by hand\n";
/// Rust's standard library needs this one function, which Wine 8 lacks.
const PROCESS_PRNG: &str = "
    #include <windows.h>
    BOOLEAN NTAPI SystemFunction036(PVOID, ULONG);
    __declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE data, SIZE_T size) { return SystemFunction036(data, size); }";

enum Platform {
    Native,
    Qemu,
    /// Windows under Wine, with the directory that stands for `C:`.
    Wine(PathBuf),
}

struct Runner {
    platform: Platform,
    program: PathBuf,
    project: PathBuf,
}

pub(super) fn run(scratch: &Path, native: &Binary) -> Result<()> {
    let expected =
        Runner::new(Platform::Native, native.path.clone(), &scratch.join("native"))?.work()?;
    for (target, platform) in [
        ("aarch64-unknown-linux-musl", Platform::Qemu),
        ("x86_64-pc-windows-gnu", Platform::Wine(shell::target_dir().join("wine"))),
    ] {
        let binary = Build { profile: Profile::Quick, ..Build::release(target) }.run()?;
        let directory = scratch.join("platforms");
        std::fs::create_dir_all(&directory)?;
        let program = unpacked_archive(&directory, &binary)?.join(binary.build.file_name());
        let ids = Runner::new(platform, program, &directory.join(target).join("work"))?.work()?;
        ensure!(ids == expected, "{target} made\n{ids}\nand not\n{expected}");
        eprintln!("{target} made the same commits");
    }
    Ok(())
}

impl Runner {
    fn new(platform: Platform, program: PathBuf, directory: &Path) -> Result<Self> {
        let runner = Self { platform, program, project: project(directory.join("prøject"))? };
        if let Platform::Wine(_) = runner.platform {
            let source = directory.join("prng.c");
            shell::write(&source, PROCESS_PRNG)?;
            let mut gcc =
                sealed(directory, "x86_64-w64-mingw32-gcc", "-shared prng.c -ladvapi32 -o");
            gcc.arg(runner.program.with_file_name("bcryptprimitives.dll")).run()?;
            // The first start sets Wine up, which parallel ones would race to do.
            runner.offbranch("--version").run()?;
        }
        Ok(runner)
    }

    fn offbranch(&self, words: &str) -> Command {
        let launcher = match self.platform {
            Platform::Native => "env",
            Platform::Qemu => "qemu-aarch64-static",
            Platform::Wine(_) => "wine",
        };
        let mut command = sealed(&self.project, launcher, "");
        command.arg(&self.program).arg("--quiet").args(words.split(' '));
        command.envs([
            ("GIT_AUTHOR_DATE", DATE),
            ("GIT_COMMITTER_DATE", DATE),
            ("LC_ALL", "C.UTF-8"),
        ]);
        if let Platform::Wine(prefix) = &self.platform {
            command.env("WINEPREFIX", prefix).env("WINEDEBUG", "-all");
            // Wine would offer to download these two.
            command.env("WINEDLLOVERRIDES", "mscoree=;mshtml=");
        }
        command
    }

    /// `path`, which is absolute or starts at the project, as a user of the platform types it.
    fn typed(&self, path: impl AsRef<Path>) -> String {
        let text = path.as_ref().display().to_string();
        match self.platform {
            Platform::Wine(_) if text.starts_with('/') => format!("Z:{}", text.replace('/', "\\")),
            Platform::Wine(_) => text.replace('/', "\\"),
            Platform::Native | Platform::Qemu => text,
        }
    }

    /// Returns the ids of all that it has made.
    fn work(&self) -> Result<String> {
        let project = &self.project;
        shell::write(&project.join("site/größe/日本語.html"), "line\r\n")?;
        self.offbranch("--no-edit -b names site:. docs:").run()?;
        expect(project, "show names:größe/日本語.html", "line")?;

        let absolute = self.typed(project.join("site/größe"));
        let entries = [format!("{absolute}:{}", self.typed("x/y")), self.typed("docs/index.md")];
        self.offbranch("--no-edit -b paths").args(entries).run()?;
        expect(
            project,
            "-c core.quotePath=false ls-tree -r --name-only paths",
            "docs/index.md\nx/y/日本語.html",
        )?;

        // PowerShell's `>` writes UTF-16 with a byte-order mark.
        let list = format!("\u{feff}{}:ü.html\r\n", self.typed("site/größe/日本語.html"));
        shell::write(
            &project.join("list"),
            Vec::from_iter(list.encode_utf16().flat_map(u16::to_le_bytes)),
        )?;
        self.offbranch("--no-edit -b listed -m Listed -l list").run()?;

        (0..300)
            .try_for_each(|it| shell::write(&project.join(format!("many/{it}")), it.to_string()))?;
        self.offbranch("--no-edit -b packed -m Packed many:.").run()?;
        ensure!(
            git(project, "count-objects -v").read()?.contains("\npacks: 1\n"),
            "there is no pack"
        );

        self.edit()?;
        let refs = git(project, "for-each-ref --exclude=refs/heads/main").read()?;
        Ok([
            refs,
            self.publish_in_parallel("files")?,
            self.publish_in_parallel("reftable")?,
            self.push()?,
        ]
        .join("\n"))
    }

    fn edit(&self) -> Result<()> {
        shell::write(&self.project.join("pasted"), PASTED)?;
        shell::write(&self.project.join("edit.bat"), "@type pasted >> %1\r\n")?;
        let editor =
            if let Platform::Wine(_) = self.platform { "./edit.bat" } else { "cat pasted >>" };
        self.offbranch("-b edited -m Edited site:.").env("GIT_EDITOR", editor).run()?;
        expect(&self.project, "show edited:typed", "by hand")
    }

    /// Returns the tree, since the order of the commits is up to chance.
    fn publish_in_parallel(&self, format: &str) -> Result<String> {
        let repo = &self.project.with_file_name(format);
        git(&self.project, &format!("init --quiet --bare -b main --ref-format={format}"))
            .arg(repo)
            .run()?;
        git(repo, "config user.email test@example.com").run()?;
        git(repo, "config user.name Test").run()?;
        let start = |number| {
            let words = format!("--no-edit -b pages -m Rival --into {number} ../prøject/many:.");
            self.offbranch(&words).current_dir(repo).spawn()
        };
        for mut child in (0..6).map(start).collect::<Result<Vec<_>, _>>()? {
            ensure!(child.wait()?.success(), "a parallel run failed");
        }
        expect(repo, "rev-list --count pages", "6")?;
        git(repo, "rev-parse pages^{tree}").read()
    }

    fn push(&self) -> Result<String> {
        let server = Server::start(&self.project.with_file_name("server"))?;
        for entries in ["site:. docs:", "--into more many:. docs:"] {
            let mut push = self.offbranch(&format!("--no-edit --push -b pages {entries} --remote"));
            push.arg(server.url()).env("GIT_SSL_CAINFO", self.typed(server.authority()));
            push.env("OFFBRANCH_TOKEN", "token").run()?;
        }
        expect(&server.repository(), "rev-list --count pages", "2")?;
        git(&server.repository(), "rev-parse pages").read()
    }
}
