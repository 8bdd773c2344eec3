//! The kinds of job that share the soaked branch, and what each may do to it.

use fastrand::Rng;

/// A release that a publisher has made, and has not reverted.
#[derive(Clone)]
pub(super) struct Release {
    pub(super) number: usize,
    pub(super) commit: String,
}

#[derive(Clone)]
pub(super) enum Job {
    /// Adds a directory, prunes the older ones, and appends to a log.
    Report,
    /// Replaces the whole tree, and knows of no other job.
    Site,
    Release,
    Version,
    Copy(Release),
    Revert(Release),
}

impl Job {
    /// Only the publisher that has made a release copies or reverts it, so that neither can conflict.
    pub(super) fn draw(rng: &mut Rng, release: &mut Option<Release>) -> Self {
        match rng.u8(..20) {
            0..3 => Self::Site,
            3..5 => Self::Release,
            5..7 => Self::Version,
            7 => release.clone().map_or(Self::Release, Self::Copy),
            8 => release.take().map_or(Self::Release, Self::Revert),
            _ => Self::Report,
        }
    }

    pub(super) fn arguments(&self, number: usize) -> Vec<String> {
        let words = match self {
            Self::Report => format!(
                "--into run/{number} site:. --prune run/*=5 --protect run --protect log --protect .gitattributes --at-root"
            ),
            Self::Site => format!("site/index.html:index.html site/index.html:pages/{number}"),
            Self::Release => {
                format!("--into releases/{number} site:. --protect releases --no-overwrite")
            }
            Self::Version => {
                format!(
                    "--into docs --doc-version {number} --alias latest site:. --prune docs/[0-9]*=5"
                )
            }
            Self::Copy(Release { number: source, .. }) => {
                format!(
                    "--into mirror/{number} --copy .=:releases/{source} --prune mirror/*=3 --protect mirror"
                )
            }
            Self::Revert(Release { commit, .. }) => format!("--revert {commit}"),
        };
        let mut arguments = Vec::from_iter(words.split(' ').map(String::from));
        if let Self::Report = self {
            arguments.push("--text=.gitattributes=*.bin filter=lfs".into());
            arguments.push(format!("--update=log=cat; echo {number}"));
        }
        arguments
    }

    /// A line of `git log --name-status` that its commit must have.
    pub(super) fn mark(&self, number: usize) -> String {
        match self {
            Self::Report => format!("A\trun/{number}/index.html"),
            Self::Site => format!("A\tpages/{number}"),
            Self::Release => format!("A\treleases/{number}/index.html"),
            Self::Version => format!("A\tdocs/{number}/index.html"),
            Self::Copy(_) => format!("A\tmirror/{number}/index.html"),
            Self::Revert(release) => format!("D\treleases/{}/index.html", release.number),
        }
    }

    /// Whether it may change or delete this file. All else is protected from it.
    pub(super) fn owns(&self, name: &str) -> bool {
        match self {
            Self::Report => name.starts_with("run/") || name == "log",
            Self::Site => name.starts_with("pages/") || ["index.html", ".nojekyll"].contains(&name),
            Self::Release => false,
            Self::Version => name.starts_with("docs/"),
            Self::Copy(_) => name.starts_with("mirror/"),
            Self::Revert(release) => name.starts_with(&format!("releases/{}/", release.number)),
        }
    }
}
