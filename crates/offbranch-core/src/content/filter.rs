//! Git's conversions on the way in: filter drivers, encodings, line ends and `ident`.
//!
//! gix's pipeline does the built-in ones. Drivers are run here, because it lets a required one
//! without a command pass, and fails on an optional one that is missing.

use std::io::Read;

use bstr::{BString, ByteSlice};
use gix::attrs::StateRef;
use gix::attrs::search::Outcome;
use gix::filter::plumbing::driver::{Operation, apply::Context};
use gix::filter::plumbing::eol::AutoCrlf;
use gix::filter::plumbing::pipeline::CrlfRoundTripCheck;
use gix::filter::plumbing::pipeline::convert::ToGitOutcome;
use gix::filter::plumbing::{Driver, Pipeline};
use gix::worktree::Stack;
use gix::worktree::stack::state::attributes::Source;

use crate::text::{as_path, shown};
use crate::{Error, ErrorKind, Repository, Result, Warning};

const ATTRIBUTES: [&str; 6] = ["filter", "ident", "working-tree-encoding", "text", "crlf", "eol"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Conversion {
    None,
    LineEnds,
    /// Line ends, unless the content is binary.
    LineEndsOfText,
    /// A driver, an encoding or `ident`, and maybe line ends too.
    Full,
}

/// One worker's filters. Long-running drivers stay up until it is dropped.
pub(super) struct Filters {
    git: gix::Repository,
    pipeline: Pipeline,
    drivers: Vec<Driver>,
    /// One stack for each of the two lookups, so that each moves through its directories in order.
    by_name: Stack,
    by_source: Stack,
    prefix: Vec<u8>,
    matches: Outcome,
    selected: Selection,
    warnings: Vec<Warning>,
}

/// The file that `select` last saw.
#[derive(Default)]
struct Selection {
    path: BString,
    is_by_source: bool,
    driver: Option<usize>,
}

impl Filters {
    pub(super) fn new(repo: &Repository, index: &gix::index::State) -> Result<Self> {
        let git = repo.git();
        let bad_setup = |cause: gix::Error| {
            ErrorKind::Config
                .caused_by("cannot set up git's conversions", &cause)
                .with_hint("mend the setting, or use --no-filters")
        };
        let source = Source::WorktreeThenIdMapping.adjust_for_bare(repo.work_tree().is_none());
        let stack = git.attributes_only(index, source).map_err(bad_setup)?.detach();
        let mut options = gix::filter::Pipeline::options(&git).map_err(bad_setup)?;
        let drivers = std::mem::take(&mut options.drivers);
        let context = git.command_context().map_err(bad_setup)?;
        Ok(Self {
            pipeline: Pipeline::new(context, git.object_hash(), options),
            git,
            drivers,
            matches: stack.selected_attribute_matches(ATTRIBUTES),
            by_name: stack.clone(),
            by_source: stack,
            prefix: repo.prefix(),
            selected: Selection::default(),
            warnings: Vec::new(),
        })
    }

    pub(super) fn take_warnings(&mut self) -> Vec<Warning> {
        std::mem::take(&mut self.warnings)
    }

    /// Looks up the attributes of the file that `convert` will get next.
    pub(super) fn select(&mut self, name: &[u8], source: Option<&[u8]>) -> Result<Conversion> {
        // A filter on the source wins, so that a rename never bypasses encryption.
        let is_renamed = |source: &&[u8]| source.strip_prefix(&self.prefix[..]) != Some(name);
        let has_own_filter = match source.filter(is_renamed) {
            Some(source) => {
                self.selected.reset(&[source], true);
                self.look_up()? && matches!(self.states()[0], StateRef::Value(_))
            }
            None => false,
        };
        if !has_own_filter {
            self.selected.reset(&[&self.prefix, name], false);
        }
        let has_attributes = has_own_filter || self.look_up()?;
        let is_auto = self.pipeline.options_mut().eol_config.auto_crlf != AutoCrlf::Disabled;
        let by_default = if is_auto { Conversion::LineEndsOfText } else { Conversion::None };
        if !has_attributes {
            return Ok(by_default);
        }

        let [filter, ident, encoding, text, crlf, eol] = self.states();
        let driver = self.drivers.iter().position(|it| filter.as_bstr() == Some(it.name.as_bstr()));
        let conversion = match if text.is_unspecified() { crlf } else { text } {
            _ if driver.is_some() || ident.is_set() || !encoding.is_unspecified() => {
                Conversion::Full
            }
            StateRef::Unset => Conversion::None,
            StateRef::Value(value) if value.as_bstr() == "auto" => Conversion::LineEndsOfText,
            StateRef::Unspecified if eol.is_unspecified() => by_default,
            _ => Conversion::LineEnds,
        };
        self.selected.driver = driver;
        Ok(conversion)
    }

    /// The content as git would store it, if that differs from `input`.
    pub(super) fn convert(
        &mut self,
        conversion: Conversion,
        input: &[u8],
    ) -> Result<Option<Vec<u8>>> {
        let is_strict =
            self.pipeline.options_mut().crlf_roundtrip_check == CrlfRoundTripCheck::Fail;
        if conversion != Conversion::Full && !is_strict && input.find_byte(b'\r').is_none() {
            return Ok(None);
        }
        let filtered = self.run_driver(input)?;

        let Selection { path, is_by_source, .. } = &self.selected;
        let stack = if *is_by_source { &mut self.by_source } else { &mut self.by_name };
        let entry = stack.at_entry(path.as_bstr(), None, &self.git.objects);
        let entry = entry.map_err(|cause| cannot_convert(path, &cause))?;
        let outcome = self.pipeline.convert_to_git(
            filtered.as_deref().unwrap_or(input),
            as_path(path),
            &mut |_, matches| _ = entry.matching_attributes(matches),
            // The index describes the source branch, so the line ends that it has do not count.
            &mut |_| Ok(None),
        );
        let converted = match outcome.map_err(|cause| cannot_convert(path, &cause))? {
            ToGitOutcome::Buffer(bytes) => Some(bytes.to_vec()),
            ToGitOutcome::Unchanged(_) | ToGitOutcome::Process(_) => None,
        };
        Ok(converted.or(filtered).filter(|output| output != input))
    }

    fn look_up(&mut self) -> Result<bool> {
        let Selection { path, is_by_source, .. } = &self.selected;
        let stack = if *is_by_source { &mut self.by_source } else { &mut self.by_name };
        let entry = stack.at_entry(path.as_bstr(), None, &self.git.objects);
        let entry = entry.map_err(|cause| cannot_convert(path, &cause))?;
        Ok(entry.matching_attributes(&mut self.matches))
    }

    fn states(&self) -> [StateRef<'_>; ATTRIBUTES.len()] {
        let mut states = self.matches.iter_selected().map(|found| found.assignment.state);
        ATTRIBUTES.map(|_| states.next().unwrap_or(StateRef::Unspecified))
    }

    fn run_driver(&mut self, input: &[u8]) -> Result<Option<Vec<u8>>> {
        let Some(driver) = self.selected.driver.map(|index| &self.drivers[index]) else {
            return Ok(None);
        };
        let path = &self.selected.path;
        let failed = || format!("the filter {} failed on {}", shown(&driver.name), shown(path));
        let error = match clean(&mut self.pipeline, driver, path, input) {
            Ok(None) if driver.required => {
                ErrorKind::Filter.error(format!("{}: it has no clean command", failed()))
            }
            Ok(output) => return Ok(output),
            Err(cause) => ErrorKind::Filter.caused_by(failed(), &*cause),
        };
        if driver.required {
            return Err(error.with_hint("it is required, so install or configure it"));
        }
        self.warnings.push(Warning::new(error.to_string()).with_hint("it is stored unfiltered"));
        Ok(None)
    }
}

impl Selection {
    fn reset(&mut self, path: &[&[u8]], is_by_source: bool) {
        self.path.clear();
        path.iter().for_each(|part| self.path.extend_from_slice(part));
        self.is_by_source = is_by_source;
        self.driver = None;
    }
}

fn clean(
    pipeline: &mut Pipeline,
    driver: &Driver,
    path: &BString,
    mut input: &[u8],
) -> Result<Option<Vec<u8>>, Box<dyn std::error::Error>> {
    let command = |command: &Option<BString>| command.clone().filter(|it| !it.is_empty());
    // As a required driver it reports its failure, which gix would otherwise hide.
    let driver = Driver {
        clean: command(&driver.clean),
        process: command(&driver.process),
        required: true,
        ..driver.clone()
    };
    let context = Context { rela_path: path.as_bstr(), ref_name: None, treeish: None, blob: None };
    let state = pipeline.driver_state_mut();
    let Some(mut reader) = state.apply(&driver, &mut input, Operation::Clean, context)? else {
        return Ok(None);
    };
    let mut output = Vec::new();
    match reader.read_to_end(&mut output) {
        // A one-shot filter may succeed without reading all of its input.
        Err(cause)
            if cause.kind() == std::io::ErrorKind::BrokenPipe && driver.process.is_none() => {}
        result => _ = result?,
    }
    Ok(Some(output))
}

fn cannot_convert(path: &[u8], cause: &dyn std::error::Error) -> Error {
    ErrorKind::Filter
        .caused_by(format_args!("cannot apply git's conversions to {}", shown(path)), cause)
        .with_hint("check its attributes and core.safecrlf, or use --no-filters")
}
