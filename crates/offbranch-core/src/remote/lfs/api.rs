//! Uploading through the batch API and its `basic` adapter.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use serde_json::Value;

use super::LargeFile;
use super::action::Action;
use super::batch::{self, Actions, Instruction};
use super::endpoint::guess_over_https;
use super::exchange::{Exchange, Exchanges, Purpose, Rejection};
use super::source::{Traffic, Upload};
use crate::error::{Error, ErrorKind, Result, Symptom};
use crate::parallel::{self, lock};
use crate::remote::address::HttpUrl;
use crate::remote::failure::{Backoff, Failure, Fallible};
use crate::remote::http::client::{CONNECTIONS, Client, Reply};
use crate::remote::ssh::Ssh;
use crate::remote::transport::Request;
use crate::remote::{Access, Address};

const BATCH_FILES: usize = 100;
/// How often the server is asked again for a file whose action it no longer accepts.
const RENEWALS: usize = 2;

pub(super) enum Location {
    /// The API's URL, with a client that has already talked to that origin.
    Known(HttpUrl, Arc<Client>),
    At(Address),
}

enum Entrance {
    Http(HttpUrl),
    /// Over SSH, `git-lfs-authenticate` gives the API's URL and credentials that last for a while.
    /// The second field is the guessed URL to fall back on.
    Ssh(Box<Ssh>, Option<HttpUrl>),
}

pub(crate) struct Api {
    entrance: Entrance,
    /// The URL and the headers for batch requests, once they are known.
    batch_action: Mutex<Option<Action>>,
    access: Access,
    exchanges: Exchanges,
    /// The most files in one batch. This is lowered when the server finds a batch too large.
    batch_files: AtomicUsize,
}

impl Api {
    pub(super) fn new(location: Location, access: Access, withholds_token: bool) -> Result<Self> {
        let exchanges = Exchanges::new(access.clone(), withholds_token);
        let entrance = match location {
            Location::Known(url, client) => {
                exchanges.adopt(&url, client);
                Entrance::Http(url)
            }
            Location::At(Address::Http(url, login)) => {
                exchanges.adopt(&url, Arc::new(Client::new(&url, Some(&login), &access)?));
                Entrance::Http(url)
            }
            Location::At(Address::Ssh(url)) => {
                let guess = guess_over_https(&url, &access);
                Entrance::Ssh(Box::new(Ssh::new(url, access.clone())?), guess)
            }
            Location::At(Address::Path(_)) => {
                return Err(ErrorKind::Lfs.error("a path has no LFS server"));
            }
        };
        Ok(Self {
            entrance,
            batch_action: Mutex::default(),
            access,
            exchanges,
            batch_files: BATCH_FILES.into(),
        })
    }

    pub(super) fn put(&self, mut files: &[LargeFile], reference: &[u8]) -> Result<()> {
        let total = files.iter().fold(0, |sum, file| file.pointer.size.saturating_add(sum));
        let traffic = Arc::new(Traffic { total, ..Traffic::default() });
        while let [first, ..] = files {
            let instructions =
                self.ask(files, reference).map_err(|it| self.presentable(first, it))?;
            let (asked, rest) = files.split_at(instructions.len());
            let mut uploads = Vec::new();
            for (file, instruction) in asked.iter().zip(instructions) {
                match instruction.map_err(|failure| self.presentable(file, failure))? {
                    Actions { upload: None, verify: None } => {
                        _ = traffic.done.fetch_add(file.pointer.size, Relaxed)
                    }
                    actions => uploads.push((file, actions)),
                }
            }
            log::debug!("the LFS server lacks {} of {} files", uploads.len(), asked.len());
            parallel::map(
                &uploads,
                CONNECTIONS,
                || Ok(()),
                |(), (file, actions)| {
                    self.upload(file, actions.clone(), reference, &traffic)
                        .map_err(|it| self.presentable(file, it))
                },
            )?;
            files = rest;
        }
        Ok(())
    }

    /// Sends one batch request for as many of the first `files` as fit, and returns the server's
    /// instruction for each.
    fn ask(&self, files: &[LargeFile], reference: &[u8]) -> Fallible<Vec<Instruction>> {
        let mut has_renewed_ticket = false;
        loop {
            let files = &files[..files.len().min(self.batch_files.load(Relaxed))];
            let home = self.batch_action()?;
            let body = json_body(&batch::request(files, reference));
            let pointers = Vec::from_iter(files.iter().map(|file| file.pointer));
            let read =
                |reply: Reply| batch::instructions(&batch::read_json(reply.body)?, &pointers);
            let exchange = Exchange { home: &home, action: &home, purpose: Purpose::Batch, body };
            let Rejection { failure, status } = match self.exchanges.run(exchange, read) {
                Ok((instructions, answered_by)) => {
                    *lock(&self.batch_action) = Some(answered_by);
                    return Ok(instructions);
                }
                Err(rejection) => rejection,
            };
            match (status, &self.entrance) {
                (Some(413), _) if files.len() > 1 => {
                    self.batch_files.store(files.len() / 2, Relaxed)
                }
                (Some(401), Entrance::Ssh(..)) if !has_renewed_ticket => {
                    (*lock(&self.batch_action), has_renewed_ticket) = (None, true);
                }
                (Some(404 | 405 | 501), _) => {
                    let hint =
                        "the server seems to have no Git LFS; switch it on, or use --no-filters";
                    return Err(failure.error.with_kind(ErrorKind::Lfs).with_hint(hint).into());
                }
                _ => return Err(failure),
            }
        }
    }

    /// Follows `actions`, and asks for new ones if the server no longer accepts them.
    fn upload(
        &self,
        file: &LargeFile,
        mut actions: Actions,
        reference: &[u8],
        traffic: &Arc<Traffic>,
    ) -> Fallible<()> {
        let mut renewals = 0;
        loop {
            // Our clock may be wrong, so a renewed action is tried whatever its date.
            let has_expired =
                renewals == 0 && actions.upload.as_ref().is_some_and(Action::has_expired);
            let mut unverified = None;
            if !has_expired {
                let source =
                    actions.upload.as_ref().map(|_| file.to_upload(traffic)).transpose()?;
                match self.follow(file, &actions, source)? {
                    Some((purpose, Rejection { failure, status: Some(401 | 403 | 410) }))
                        if renewals < RENEWALS =>
                    {
                        unverified = (purpose == Purpose::Verify).then_some(failure);
                    }
                    Some((_, rejection)) => return Err(rejection.failure),
                    None => return Ok(()),
                }
            }
            renewals += 1;
            log::debug!("an LFS action has expired, so the server is asked again");
            actions = self.ask(std::slice::from_ref(file), reference)?.swap_remove(0)?;
            // A server may hold content that failed verification, and still ask for no action.
            // Report that failure, and not a success.
            if let Some(failure) =
                unverified.filter(|_| actions.upload.is_none() && actions.verify.is_none())
            {
                return Err(failure);
            }
        }
    }

    /// Performs the upload and verify actions. Returns the first request that the server rejects,
    /// if any.
    fn follow(
        &self,
        file: &LargeFile,
        actions: &Actions,
        source: Option<Arc<Upload>>,
    ) -> Fallible<Option<(Purpose, Rejection)>> {
        let content = Request::new(Vec::new(), source.map(|it| it as _));
        let description = json_body(&batch::describe(file.pointer));
        let requests = [
            (&actions.upload, Purpose::Upload, content),
            (&actions.verify, Purpose::Verify, description),
        ];
        let home = &self.batch_action()?;
        Ok(requests.into_iter().find_map(|(action, purpose, body)| {
            let exchange = Exchange { home, action: action.as_ref()?, purpose, body };
            Some((
                purpose,
                self.exchanges.run(exchange, |mut reply| Ok(reply.explanation())).err()?,
            ))
        }))
    }

    fn batch_action(&self) -> Fallible<Action> {
        let mut known = lock(&self.batch_action);
        if let Some(action) = &*known {
            return Ok(action.clone());
        }
        let root = match &self.entrance {
            Entrance::Http(url) => Action::at(url),
            Entrance::Ssh(ssh, guess) => self.ticket(ssh, guess.as_ref())?,
        };
        Ok(known.insert(root.below("objects/batch")).clone())
    }

    /// Asks `git-lfs-authenticate` over SSH for the API's URL and headers. Like git-lfs, this falls
    /// back on `guess` if the server lacks that command or names no URL.
    fn ticket(&self, ssh: &Ssh, guess: Option<&HttpUrl>) -> Fallible<Action> {
        let ask = || ssh.authenticate_for_lfs(|it| batch::read_json(it));
        let mut answer = match (Backoff::retry(&self.access.monitor, ask), guess) {
            (Err(failure), Some(guess)) if failure.error.shows(Symptom::NoRepository) => {
                log::debug!(
                    "{}; trying {guess}",
                    self.access.secrets.hide_in(&failure.error.to_string())
                );
                return Ok(Action::at(guess));
            }
            (answer, _) => answer?,
        };
        let has_url = answer["href"].as_str().is_some_and(|it| !it.is_empty());
        if let Some((fields, guess)) = answer.as_object_mut().zip(guess).filter(|_| !has_url) {
            fields.insert("href".into(), guess.to_string().into());
        }
        let action = Action::read(&answer, false)?;
        action.add_secrets_to(&self.access.secrets);
        Ok(action)
    }

    fn presentable(&self, file: &LargeFile, failure: Failure) -> Error {
        match failure.error {
            error if error.kind() == ErrorKind::Cancelled => error,
            error => file.blame(error.map_message(|message| self.access.secrets.hide_in(message))),
        }
    }
}

fn json_body(json: &Value) -> Request {
    Request::new(json.to_string().into(), None)
}
