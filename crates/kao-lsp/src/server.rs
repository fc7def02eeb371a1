//! The conversation with an editor.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use crossbeam_channel::{at, never, select_biased};
use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::diagnostics::diagnostics;
use crate::file::File;
use crate::lanes::{Lanes, News, Settings};
use crate::requests::{Method, Refusal, capabilities};
use crate::text::Change;

/// How long diagnostics and answers wait for verdicts that may come at once, so that nothing flickers.
const PATIENCE: Duration = Duration::from_millis(150);

/// How a conversation ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parting {
    /// The editor asked the server to shut down.
    Orderly,
    /// It did not.
    Abrupt,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Edit {
    text_document: Named,
    #[serde(default)]
    content_changes: Vec<Change>,
}

#[derive(Deserialize)]
struct Named {
    uri: String,
    version: Option<i64>,
    text: Option<String>,
}

struct Server<'a> {
    connection: &'a Connection,
    settings: Settings,
    lanes: Lanes,
    files: HashMap<String, File>,
    /// When news that are being held back must go out.
    due: Option<Instant>,
    /// The number of requests that were sent, if the editor can be asked to fetch inlay hints again.
    refreshes: Option<i32>,
    is_shut_down: bool,
}

/// Serves the editor on standard input and output until it goes.
pub fn serve_on_stdio(settings: Settings) -> Result<Parting, String> {
    let (connection, threads) = Connection::stdio();
    let parting = serve(&connection, settings);
    drop(connection);
    // The reader has ended by now, unless the server gave up first.
    let parting = parting?;
    threads.join().map_err(|error| error.to_string()).map(|()| parting)
}

/// Serves the editor at the other end of `connection` until it goes.
pub fn serve(connection: &Connection, settings: Settings) -> Result<Parting, String> {
    let (id, asked) = connection.initialize_start().map_err(|error| error.to_string())?;
    let own =
        json!({"capabilities": capabilities(), "serverInfo": {"name": "kao", "version": env!("CARGO_PKG_VERSION")}});
    _ = connection.sender.send(Response::new_ok(id, own).into());
    let refreshes = (asked["capabilities"]["workspace"]["inlayHint"]["refreshSupport"] == true).then_some(0);
    let lanes = Lanes::start(&settings).map_err(|error| error.to_string())?;
    let mut server =
        Server { connection, settings, lanes, files: HashMap::new(), due: None, refreshes, is_shut_down: false };
    server.run();
    Ok(if server.is_shut_down { Parting::Orderly } else { Parting::Abrupt })
}

impl Server<'_> {
    fn run(&mut self) {
        loop {
            select_biased! {
                recv(self.connection.receiver) -> message => match message {
                    Ok(Message::Notification(note)) if note.method == "exit" => return,
                    Ok(Message::Notification(note)) => self.note(note),
                    Ok(Message::Request(request)) => self.respond(request),
                    Ok(Message::Response(_)) => {}
                    Err(_) => return,
                },
                recv(self.lanes.news) -> news => news.into_iter().for_each(|news| self.learn(news)),
                recv(self.due.map_or_else(never, at)) -> _ => {}
            }
            // Edits that have piled up are parsed together.
            if self.connection.receiver.is_empty() {
                self.files.values_mut().for_each(|file| file.refresh(&self.settings.reader, &self.lanes));
                self.publish();
            }
        }
    }

    fn send(&self, message: impl Into<Message>) {
        _ = self.connection.sender.send(message.into());
    }

    fn send_diagnostics(&self, parameters: Value) {
        self.send(Notification::new("textDocument/publishDiagnostics".into(), parameters));
    }

    fn learn(&mut self, news: News) {
        self.files.get_mut(&news.uri).into_iter().zip([news]).for_each(|(file, news)| file.learn(news));
    }

    fn note(&mut self, Notification { method, params }: Notification) {
        let Ok(Edit { text_document: Named { uri, version, text }, content_changes }) = serde_json::from_value(params)
        else {
            return;
        };
        match (method.as_str(), text) {
            ("textDocument/didOpen", Some(text)) => _ = self.files.insert(uri.clone(), File::new(uri, version, text)),
            ("textDocument/didChange", _) => {
                if let Some(file) = self.files.get_mut(&uri) {
                    file.edit(version, content_changes);
                }
            }
            ("textDocument/didClose", _) => {
                self.files.remove(&uri);
                self.send_diagnostics(json!({"uri": uri, "diagnostics": []}));
            }
            _ => {}
        }
    }

    fn respond(&mut self, Request { id, method, params }: Request) {
        match self.answer(&method, params) {
            Ok(answer) => self.send(Response::new_ok(id, answer)),
            Err((code, message)) => self.send(Response::new_err(id, code as i32, message)),
        }
    }

    fn answer(&mut self, name: &str, parameters: Value) -> Result<Value, Refusal> {
        if self.is_shut_down {
            return Err((ErrorCode::InvalidRequest, "the server has been shut down".into()));
        }
        if name == "shutdown" {
            (self.is_shut_down, self.files) = (true, HashMap::new());
            return Ok(Value::Null);
        }
        let method =
            Method::named(name).ok_or_else(|| (ErrorCode::MethodNotFound, format!("kao does not answer `{name}`")))?;
        let uri = parameters["textDocument"]["uri"].as_str().unwrap_or_default().to_owned();
        let parameters =
            serde_json::from_value(parameters).map_err(|error| (ErrorCode::InvalidParams, error.to_string()))?;
        let Some(file) = self.files.get_mut(&uri) else { return Ok(Value::Null) };
        file.refresh(&self.settings.reader, &self.lanes);
        let deadline = Instant::now() + PATIENCE;
        while method.shows_verdicts()
            && self.files[&uri].awaits_quick_verdicts()
            && let Ok(news) = self.lanes.news.recv_deadline(deadline)
        {
            self.learn(news);
        }
        method.answer(&self.files[&uri], parameters, self.settings.denies_hangs)
    }

    /// Tells the editor the news, unless more are about to come.
    fn publish(&mut self) {
        let with_news = || self.files.values().filter(|file| file.has_news);
        if with_news().next().is_none() {
            return self.due = None;
        }
        let due = *self.due.get_or_insert_with(|| Instant::now() + PATIENCE);
        if Instant::now() < due && with_news().any(File::awaits_quick_verdicts) {
            return;
        }
        for file in with_news() {
            let found = diagnostics(file, self.settings.denies_hangs);
            self.send_diagnostics(json!({"uri": file.uri, "version": file.version, "diagnostics": found}));
        }
        self.files.values_mut().for_each(|file| file.has_news = false);
        (self.due, self.refreshes) = (None, self.refreshes.map(|count| count.wrapping_add(1)));
        self.refreshes
            .inspect(|&id| self.send(Request::new(id.into(), "workspace/inlayHint/refresh".into(), Value::Null)));
    }
}
