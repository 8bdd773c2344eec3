//! One run, from the command line to the exit code.

use std::io::Write;
use std::mem::ManuallyDrop;

use clap::FromArgMatches;
use offbranch_core::{Draft, Plan, Preview, Repository};

use crate::args::Args;
use crate::console::{self, Stdout};
use crate::editor::Editor;
use crate::failure::Failure;
use crate::parse::{CommandLine, Request};
use crate::progress::Bar;
use crate::recipe::Recipe;
use crate::report::Report;
use crate::review::Session;
use crate::settings::{Action, Place, Settings};
use crate::signals::Signals;
use crate::{inspect, summary};

pub(crate) fn run(command_line: CommandLine, signals: &Signals) -> Result<u8, Failure> {
    let printed = match command_line.parse()? {
        Request::Summary(command) => {
            std::io::stdout().write_all(summary::render(&command).as_bytes())
        }
        Request::Help(mut command) => command.print_help(),
        Request::Version(text) => text.print(),
        Request::Commit(matches) => {
            let args = Args::from_arg_matches(&matches)?;
            let settings = Settings::new(&args)?;
            return act(&settings, Recipe::new(args, &matches)?, signals);
        }
    };
    console::unless_broken_pipe(printed).map(|()| 0).map_err(Failure::stdout)
}

fn act(settings: &Settings, recipe: Recipe, signals: &Signals) -> Result<u8, Failure> {
    // Exiting unmaps the packs faster than dropping them would.
    let repo = ManuallyDrop::new(match settings.place {
        Place::GivenRemote => Repository::discover_or_none(".")?,
        Place::Local | Place::DefaultRemote => Repository::discover(".")?,
    });
    let bar = Bar::new(!settings.is_quiet);
    let draft = recipe.fill(match settings.place {
        Place::Local => repo.branch(&settings.branch)?,
        Place::DefaultRemote | Place::GivenRemote => repo.remote_branch(&settings.branch)?,
    })?;
    let draft = draft.on_progress({
        let (bar, signals) = (bar.clone(), signals.clone());
        move |progress| {
            bar.update(progress);
            signals.flow()
        }
    });
    if let Some(query) = &settings.query {
        return inspect::run(&draft, query, settings, &bar);
    }
    let session = Session {
        repo: &repo,
        signals,
        bar: &bar,
        has_message_file: settings.has_message_file,
        expects_tip: settings.expects_tip,
    };
    let report = commit(draft, settings, &session)?;
    report.print(settings);
    Ok(report.exit_code(settings))
}

fn commit(draft: Draft, settings: &Settings, session: &Session<'_>) -> Result<Report, Failure> {
    let Session { repo, signals, bar, .. } = session;
    let plan = bar.during(|| draft.plan())?;
    plan.warnings().iter().for_each(console::warn);

    let editor = match settings.action {
        Action::Preview(format) => {
            // A bar would be drawn into the middle of the output.
            bar.hide();
            format.map(|format| preview(&plan, format)).transpose()?;
            return Ok(Report::of_plan(&plan));
        }
        Action::Review if !plan.is_unchanged() => Editor::choose(repo),
        Action::Review | Action::Commit => None,
    };
    // Until here nothing needed cleaning up, so a signal could simply end the process.
    signals.defer();
    let remote = plan.remote_url().map(String::from);
    let report = session.commit(plan, editor)?;
    report.warnings().iter().for_each(console::warn);
    Ok(Report::of_run(&report, remote))
}

fn preview(plan: &Plan, format: Preview) -> Result<(), Failure> {
    let mut out = Stdout::new();
    plan.preview(format, &mut out)?;
    out.flush().map_err(Failure::stdout)
}
