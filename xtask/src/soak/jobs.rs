//! The kinds of job that share the soaked branch, and what each may do to it.

use std::path::Path;

use fastrand::Rng;

/// A release that a publisher has made, and has not reverted.
#[derive(Clone)]
pub(super) struct Release {
    number: usize,
    commit: String,
}

/// The part of the branch that an undo restores.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Place {
    /// All publishers share the site, so its undos race with its publishes and with each other.
    Site,
    /// The directory of the publisher that has this id.
    Preview(usize),
}

impl Place {
    /// Returns the files and directories of this place, separated by spaces.
    pub(super) fn paths(self) -> String {
        match self {
            Self::Site => "index.html pages".into(),
            Self::Preview(id) => format!("previews/{id}"),
        }
    }

    fn holds(self, name: &str) -> bool {
        self.paths().split(' ').any(|path| Path::new(name).starts_with(path))
    }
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
    /// Replaces the directory of the publisher that has this id.
    Preview(usize),
    Undo(Place),
    /// A strict publish of the site with a link that leads nowhere. It must never land.
    Mistake,
}

/// One publisher's record of its publishes that have landed, which it can copy or take back.
#[derive(Default)]
pub(super) struct Publisher {
    id: usize,
    release: Option<Release>,
    /// How many publishes it has made of each kind, less those that it has tried to undo.
    sites: usize,
    previews: usize,
}

impl Publisher {
    pub(super) fn new(id: usize) -> Self {
        Self { id, ..Self::default() }
    }

    /// Picks this publisher's next job at random. Only the publisher that has made a release copies
    /// or reverts it, so that neither can conflict.
    pub(super) fn draw(&mut self, rng: &mut Rng) -> Job {
        match rng.u8(..24) {
            0..3 => Job::Site,
            3..5 => Job::Release,
            5..7 => Job::Version,
            7 => self.release.clone().map_or(Job::Release, Job::Copy),
            8 => self.release.take().map_or(Job::Release, Job::Revert),
            9..11 if self.sites > 0 => {
                self.sites -= 1;
                Job::Undo(Place::Site)
            }
            11..13 if self.previews > 0 => {
                self.previews -= 1;
                Job::Undo(Place::Preview(self.id))
            }
            13..16 => Job::Preview(self.id),
            16 => Job::Mistake,
            _ => Job::Report,
        }
    }

    pub(super) fn remember(&mut self, job: &Job, number: usize, commit: &str) {
        match job {
            Job::Release => self.release = Some(Release { number, commit: commit.into() }),
            Job::Site => self.sites += 1,
            Job::Preview(_) => self.previews += 1,
            _ => {}
        }
    }
}

/// The LFS content of a [`Job::Mistake`], which the server must never receive.
pub(super) fn mistaken_content(number: usize) -> String {
    format!("mistake {number}")
}

impl Job {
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
            Self::Preview(id) => {
                format!("--into previews/{id} site:. site/index.html:{number} --protect previews")
            }
            Self::Undo(Place::Site) => "--undo".into(),
            Self::Undo(Place::Preview(id)) => format!("--undo --into previews/{id}"),
            Self::Mistake => "--strict site:. --link current=missing".into(),
        };
        let mut arguments = Vec::from_iter(words.split(' ').map(String::from));
        if let Self::Report = self {
            arguments.push("--text=.gitattributes=*.bin filter=lfs".into());
            arguments.push(format!("--update=log=cat; echo {number}"));
        }
        // These have nothing to warn of, so being strict must make no difference to them.
        let is_clean = matches!(self, Self::Site | Self::Version | Self::Preview(_));
        if is_clean && number.is_multiple_of(2) {
            arguments.push("--strict".into());
        }
        arguments
    }

    /// The place in which an undo would take this job back.
    pub(super) fn place(&self) -> Option<Place> {
        match self {
            Self::Site => Some(Place::Site),
            Self::Preview(id) => Some(Place::Preview(*id)),
            _ => None,
        }
    }

    /// A line of `git log --name-status` that its commit must have. That of an undo depends on
    /// what came before it.
    pub(super) fn mark(&self, number: usize) -> Option<String> {
        Some(match self {
            Self::Report => format!("A\trun/{number}/index.html"),
            Self::Site => format!("A\tpages/{number}"),
            Self::Release => format!("A\treleases/{number}/index.html"),
            Self::Version => format!("A\tdocs/{number}/index.html"),
            Self::Copy(_) => format!("A\tmirror/{number}/index.html"),
            Self::Revert(release) => format!("D\treleases/{}/index.html", release.number),
            Self::Preview(id) => format!("A\tpreviews/{id}/{number}"),
            Self::Undo(_) | Self::Mistake => return None,
        })
    }

    /// Whether it may change or delete this file. All else is protected from it.
    pub(super) fn owns(&self, name: &str) -> bool {
        match self {
            Self::Report => name.starts_with("run/") || name == "log",
            Self::Site => name.starts_with("pages/") || ["index.html", ".nojekyll"].contains(&name),
            Self::Release | Self::Mistake => false,
            Self::Preview(id) => Place::Preview(*id).holds(name),
            Self::Undo(place) => place.holds(name),
            Self::Version => name.starts_with("docs/"),
            Self::Copy(_) => name.starts_with("mirror/"),
            Self::Revert(release) => name.starts_with(&format!("releases/{}/", release.number)),
        }
    }
}
