//! Uploading through the batch API and its `basic` adapter.

use std::collections::HashMap;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use bstr::ByteSlice;
use serde_json::Value;
use ureq::http::{Method, StatusCode};

use super::LargeFile;
use super::action::Action;
use super::batch::{self, Actions, Instruction, MEDIA_TYPE};
use super::source::Traffic;
use crate::error::{Error, ErrorKind, Result};
use crate::parallel::{self, lock};
use crate::remote::address::HttpUrl;
use crate::remote::failure::{Backoff, Failure, Fallible};
use crate::remote::http::client::{CONNECTIONS, Call, Client, Reply};
use crate::remote::http::errors;
use crate::remote::ssh::Ssh;
use crate::remote::transport::{Request, Service};
use crate::remote::{Access, Address, Secret};

const BATCH_FILES: usize = 100;
/// How often the server is asked again for a file whose action it no longer accepts.
const RENEWALS: usize = 2;

pub(super) enum Location {
    /// With a client that has been talking to that origin.
    Known(HttpUrl, Arc<Client>),
    At(Address),
}

enum Entrance {
    Http(HttpUrl),
    /// The server names a URL and a ticket for it, which last for a while.
    Ssh(Box<Ssh>, Mutex<Option<Action>>),
}

pub(crate) struct Api {
    entrance: Entrance,
    access: Access,
    /// By their origins.
    clients: Mutex<HashMap<String, Arc<Client>>>,
    /// It shrinks if the server finds a batch too large.
    batch_files: AtomicUsize,
}

/// A failure, and the status that caused it.
struct Rejection(Failure, Option<StatusCode>);

impl Api {
    pub(super) fn new(location: Location, access: Access) -> Result<Self> {
        let mut clients = HashMap::new();
        let mut over_http = |url: HttpUrl, client| {
            clients.insert(url.origin(), client);
            Entrance::Http(url)
        };
        let entrance = match location {
            Location::Known(url, client) => over_http(url, client),
            Location::At(Address::Http(url, login)) => {
                let client = Arc::new(Client::new(&url, Some(&login), &access)?);
                over_http(url, client)
            }
            Location::At(Address::Ssh(url)) => {
                Entrance::Ssh(Box::new(Ssh::new(url, access.clone())?), Mutex::default())
            }
            Location::At(Address::Path(_)) => {
                return Err(ErrorKind::Lfs.error("a path has no LFS server"));
            }
        };
        Ok(Self { entrance, access, clients: clients.into(), batch_files: BATCH_FILES.into() })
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
                match instruction {
                    Instruction::Nothing => _ = traffic.done.fetch_add(file.pointer.size, Relaxed),
                    Instruction::Upload(actions) => uploads.push((file, *actions)),
                    Instruction::Refused(failure) => return Err(self.presentable(file, failure)),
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

    /// The instructions for as many of the first `files` as fit in a batch.
    fn ask(&self, files: &[LargeFile], reference: &[u8]) -> Fallible<Vec<Instruction>> {
        let mut has_renewed_ticket = false;
        loop {
            let files = &files[..files.len().min(self.batch_files.load(Relaxed))];
            let (api, body) = (self.api()?, json_body(&batch::request(files, reference)));
            let action = api.below("objects/batch");
            let pointers = Vec::from_iter(files.iter().map(|file| file.pointer));
            let read =
                |reply: Reply| batch::instructions(&batch::read_json(reply.body)?, &pointers);
            let Rejection(failure, status) =
                match self.follow(&api, &action, Method::POST, body, "LFS batch", read) {
                    Ok(instructions) => return Ok(instructions),
                    Err(rejection) => rejection,
                };
            match (status.map(|it| it.as_u16()), &self.entrance) {
                (Some(413), _) if files.len() > 1 => {
                    self.batch_files.store(files.len() / 2, Relaxed)
                }
                (Some(401), Entrance::Ssh(_, ticket)) if !has_renewed_ticket => {
                    (*lock(ticket), has_renewed_ticket) = (None, true);
                }
                (Some(404 | 405 | 501), _) => {
                    let hint =
                        "the server seems to have no Git LFS; switch it on, or use --no-filters";
                    return Err(failure.error.with_hint(hint).into());
                }
                _ => return Err(failure),
            }
        }
    }

    fn upload(
        &self,
        file: &LargeFile,
        mut actions: Actions,
        reference: &[u8],
        traffic: &Arc<Traffic>,
    ) -> Fallible<()> {
        let source = file.to_upload(traffic)?;
        let mut renewals = 0;
        loop {
            let Actions { upload, verify } = &actions;
            // Our clock may be wrong, so a renewed action is tried whatever its date.
            if renewals > 0 || !upload.has_expired() {
                let api = self.api()?;
                let done = |mut reply: Reply| Ok(reply.explanation());
                let body = Request::new(Vec::new(), Some(source.clone()));
                let sent = self
                    .follow(&api, upload, Method::PUT, body, "LFS upload", done)
                    .and_then(|_| {
                        let body = json_body(&batch::describe(file.pointer));
                        verify.iter().try_for_each(|it| {
                            self.follow(&api, it, Method::POST, body.clone(), "LFS verify", done)
                                .map(drop)
                        })
                    });
                match sent {
                    Err(Rejection(_, Some(status)))
                        if matches!(status.as_u16(), 401 | 403 | 410) && renewals < RENEWALS => {}
                    sent => return sent.map_err(|Rejection(failure, _)| failure),
                }
            }
            renewals += 1;
            log::debug!("an LFS action has expired, so the server is asked again");
            match self.ask(std::slice::from_ref(file), reference)?.pop() {
                Some(Instruction::Upload(renewed)) => actions = *renewed,
                Some(Instruction::Refused(failure)) => return Err(failure),
                Some(Instruction::Nothing) | None => return Ok(()),
            }
        }
    }

    /// The root of the API, as an action.
    fn api(&self) -> Fallible<Action> {
        let (ssh, ticket) = match &self.entrance {
            Entrance::Http(url) => return Ok(Action::at(url)),
            Entrance::Ssh(ssh, ticket) => (ssh, ticket),
        };
        let mut ticket = lock(ticket);
        if let Some(ticket) = &*ticket {
            return Ok(ticket.clone());
        }
        let answer = Backoff::retry(&self.access.monitor, || {
            ssh.authenticate_for_lfs(|it| batch::read_json(it))
        })?;
        let action = Action::read(&answer, false)?;
        action.add_secrets_to(&self.access.secrets);
        Ok(ticket.insert(action).clone())
    }

    /// Sends `body` to `action`, which `api` has named, with the usual retries.
    fn follow<T>(
        &self,
        api: &Action,
        action: &Action,
        method: Method,
        body: Request,
        label: &str,
        read: impl Fn(Reply) -> Fallible<T>,
    ) -> Result<T, Rejection> {
        let mut status = None;
        let result = Backoff::retry(&self.access.monitor, || {
            let (client, is_home) = (self.client(&action.origin)?, action.origin == api.origin);
            let call = Call {
                headers: self.headers(api, action, &method)?,
                method: method.clone(),
                url: action.href.clone(),
                body: Some(body.clone()),
                label: format!("{} for an {label}", action.origin),
            };
            status = None;
            let may_log_in = is_home && !action.is_authenticated;
            let mut reply =
                if may_log_in { client.send(&call) } else { client.send_bare(&call, Vec::new()) }?;
            if reply.head.status().is_success() {
                return read(reply);
            }
            status = Some(reply.head.status());
            let source = if call.has_own_login() || !may_log_in {
                Some("the LFS server")
            } else {
                client.credentials_source()
            };
            Err(refusal(&mut reply, source))
        });
        result.map_err(|failure| Rejection(action.hidden_in(failure.error).into(), status))
    }

    fn headers(
        &self,
        api: &Action,
        action: &Action,
        method: &Method,
    ) -> Fallible<Vec<(String, Secret)>> {
        if api.origin.is_secure && !action.origin.is_secure {
            let problem = format!(
                "the LFS server wants the content sent to {} without encryption",
                action.origin
            );
            return Err(ErrorKind::Lfs
                .error(problem)
                .with_hint("have its own URL set to https")
                .into());
        }
        let mut headers = action.headers.clone();
        // Some servers hand our own credentials back for their actions, wherever those lead.
        if action.origin != api.origin {
            let home = self.client(&api.origin)?;
            let is_ticket = |value: &Secret| api.headers.iter().any(|(_, it)| it == value);
            headers.retain(|(_, value)| !home.sends(value) && !is_ticket(value));
        }
        let content_type =
            if method == Method::PUT { "application/octet-stream" } else { MEDIA_TYPE };
        for (name, value) in [("Accept", MEDIA_TYPE), ("Content-Type", content_type)] {
            if !headers.iter().any(|(given, _)| given.eq_ignore_ascii_case(name)) {
                headers.push((name.into(), Secret::new(value)));
            }
        }
        Ok(headers)
    }

    fn client(&self, origin: &HttpUrl) -> Result<Arc<Client>> {
        let mut clients = lock(&self.clients);
        if let Some(known) = clients.get(&origin.origin()) {
            return Ok(Arc::clone(known));
        }
        let client = Arc::new(Client::new(origin, None, &self.access)?);
        clients.insert(origin.origin(), Arc::clone(&client));
        Ok(client)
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

fn refusal(reply: &mut Reply, source: Option<&str>) -> Failure {
    let body = reply.explanation();
    let json = serde_json::from_slice::<Value>(&body).unwrap_or_default();
    let words = match json["message"].as_str().or(json["Message"].as_str()) {
        Some(message) => message.as_bytes(),
        None if errors::header(&reply.head, "content-type").contains("html") || !json.is_null() => {
            b""
        }
        None => body.trim(),
    };
    let failure = errors::of_status(&reply.head, words, source, Service::ReceivePack);
    match reply.head.status().as_u16() {
        413 | 422 => {
            failure.error.with_hint("the server limits what LFS takes; ask its owner").into()
        }
        501 => failure.error.into(),
        507 | 509 => failure.error.with_hint("free some of the LFS quota, or raise it").into(),
        _ => failure,
    }
}
