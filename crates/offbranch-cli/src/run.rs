//! One run, from the command line to the exit code.

use std::io::Write;
use std::mem::ManuallyDrop;

use clap::FromArgMatches;
use offbranch_core::{Draft, Plan, Preview, Repository, Speaker};

use crate::args::Args;
use crate::colour::{self, DiffPainter};
use crate::console::{self, Stdout};
use crate::draft_options::DraftOptions;
use crate::editor::Editor;
use crate::failure::Failure;
use crate::pager::Pager;
use crate::parse::{CommandLine, Invocation};
use crate::progress::Bar;
use crate::review::Session;
use crate::settings::{Action, Location, Query, Settings};
use crate::signals::Signals;
use crate::verdict::Verdict;
use crate::{debug, inspect, summary};

pub(crate) fn run(command_line: CommandLine, signals: &Signals) -> Result<u8, Failure> {
    let printed = match command_line.parse()? {
        Invocation::Summary(command) => {
            std::io::stdout().write_all(summary::render(&command).as_bytes())
        }
        Invocation::Help(mut command) => command.print_help(),
        Invocation::Version(text) => text.print(),
        Invocation::Run { matches, words } => {
            let args = Args::from_arg_matches(&matches)?;
            if args.debug {
                debug::switch_on();
            }
            let settings = Settings::new(&args)?;
            let options = DraftOptions::new(args, &matches, words)?;
            return open_and_act(&settings, options, signals);
        }
    };
    console::unless_broken_pipe(printed).map(|()| 0).map_err(Failure::stdout)
}

fn open_and_act(
    settings: &Settings,
    options: DraftOptions,
    signals: &Signals,
) -> Result<u8, Failure> {
    let opened = match settings.location {
        Location::GivenRemote => Repository::discover_or_none("."),
        Location::Local | Location::DefaultRemote => Repository::discover("."),
    };
    // Exiting unmaps the packs faster than dropping them would.
    let repo =
        ManuallyDrop::new(opened.map_err(|error| settings.typed.explain(error.into(), None))?);
    console::allow_colour_in_messages(colour::is_wanted_for_messages(&repo));
    act(&repo, settings, options, signals)
        .map_err(|failure| settings.typed.explain(failure, Some(&*repo)))
}

fn act(
    repo: &Repository,
    settings: &Settings,
    options: DraftOptions,
    signals: &Signals,
) -> Result<u8, Failure> {
    let bar = Bar::new(!settings.is_quiet && !log::log_enabled!(log::Level::Debug));
    let draft = options.fill(match settings.location {
        Location::Local if settings.query.is_some() => repo.branch_to_read(&settings.branch)?,
        Location::Local => repo.branch(&settings.branch)?,
        Location::DefaultRemote | Location::GivenRemote => repo.remote_branch(&settings.branch)?,
    })?;
    let draft = settings.allowed.iter().copied().fold(draft, Draft::allow);
    let editor = (settings.action == Action::Review).then(|| Editor::choose(repo)).flatten();
    let draft = listening(draft, settings, &bar, signals)
        .create_repository(
            settings.query.is_none() && !matches!(settings.action, Action::Preview(_)),
        )
        .will_read_files(
            settings.prints_files() || editor.as_ref().is_some_and(|it| !it.is_noop()),
        );
    if let Some(query) = &settings.query {
        if matches!(query, Query::Export) {
            // A signal must not leave half an export behind.
            signals.defer();
        }
        return inspect::run(draft, query, settings, &bar, Pager { repo, signals });
    }
    let session = Session {
        repo,
        signals,
        bar: &bar,
        has_message_file: settings.has_message_file,
        expects_tip: settings.expects_tip,
    };
    let verdict = commit(draft, editor, settings, &session)?;
    verdict.print(settings);
    Ok(verdict.exit_code(settings))
}

/// Connects the draft to the progress bar and to signals, and prints what the server and ssh say.
fn listening(draft: Draft, settings: &Settings, bar: &Bar, signals: &Signals) -> Draft {
    let for_progress = bar.clone();
    let for_messages = bar.clone();
    let signals = signals.clone();
    let is_quiet = settings.is_quiet;
    let draft = draft.on_progress(move |progress| {
        for_progress.update(progress);
        signals.flow()
    });
    draft.on_message(move |speaker, line| {
        for_messages.clear();
        match speaker {
            Speaker::Server if is_quiet => {}
            Speaker::Server => console::note(&format!("remote: {line}")),
            _ => console::note(line),
        }
    })
}

fn commit(
    draft: Draft,
    editor: Option<Editor>,
    settings: &Settings,
    session: &Session<'_>,
) -> Result<Verdict, Failure> {
    let Session { repo, signals, bar, .. } = *session;
    if settings.runs_updates {
        // The command of an `--update` gets a temporary file, which a signal must not leave behind.
        signals.defer();
    }
    let plan = bar.during(|| draft.plan())?;
    if let Action::Preview(format) = settings.action {
        let stopped = plan.check_strict().err();
        console::warn_before(plan.warnings(), stopped.as_ref());
        // A bar would be drawn into the middle of the output.
        bar.hide();
        format.map(|format| preview(&plan, format, Pager { repo, signals })).transpose()?;
        return match stopped {
            Some(error) => Err(error.into()),
            None => Ok(Verdict::of_plan(&plan)),
        };
    }
    // Until here nothing needed cleaning up, so a signal could simply end the process.
    signals.defer();
    let remote = plan.remote_url().map(String::from);
    let editor = editor.filter(|_| !plan.is_unchanged());
    Ok(Verdict::of_run(&session.commit(plan, editor)?, remote))
}

fn preview(plan: &Plan, format: Preview, pager: Pager<'_>) -> Result<(), Failure> {
    let mut out = Stdout::new();
    if format == Preview::Diff && out.is_terminal() && !plan.changes().is_empty() {
        return pager.page(|paged| Ok(plan.preview(format, DiffPainter::new(paged))?));
    }
    plan.preview(format, &mut out)?;
    out.flush().map_err(Failure::stdout)
}
