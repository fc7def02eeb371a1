//! The server, as an editor uses it.

use std::thread::JoinHandle;
use std::time::Duration;

use kao_lsp::{Parting, Settings, serve};
use lsp_server::{Connection, Message, Notification, Request};
use serde_json::{Value, json};

const URI: &str = "file:///claims.kao";

/// A claim that no lane decides, so that it keeps all of them busy.
const HARD: &str = "var i, j, k: 0..9999\ncheck hard: {true} skip {i + j + k >= 0}\n";

/// Only a server that hangs waits this long.
const GIVE_UP: Duration = Duration::from_secs(120);

struct Editor {
    connection: Connection,
    server: JoinHandle<Result<Parting, String>>,
    version: i32,
    published: Vec<Value>,
}

fn at(line: usize, character: usize) -> Value {
    json!({"line": line, "character": character})
}

fn span(line: usize, start: usize, end: usize) -> Value {
    json!({"start": at(line, start), "end": at(line, end)})
}

impl Editor {
    fn open(text: &str) -> Editor {
        let (connection, other) = Connection::memory();
        let settings = Settings {
            reader: kao::Reader::new(),
            timeout: Duration::from_secs(3600),
            memory: 1 << 30,
            denies_hangs: false,
        };
        let server = std::thread::spawn(move || serve(&other, settings));
        let mut editor = Editor { connection, server, version: 0, published: Vec::new() };
        assert_eq!(editor.request("initialize", json!({"capabilities": {}}))["result"]["serverInfo"]["name"], "kao");
        editor.notify("initialized", json!({}));
        editor.notify("textDocument/didOpen", json!({"textDocument": {"uri": URI, "version": 0, "text": text}}));
        editor
    }

    fn notify(&self, method: &str, parameters: Value) {
        self.connection.sender.send(Notification::new(method.into(), parameters).into()).unwrap();
    }

    fn receive(&mut self) -> Message {
        let message = self.connection.receiver.recv_timeout(GIVE_UP).unwrap();
        if let Message::Notification(note) = &message {
            self.published.push(note.params.clone());
        }
        message
    }

    fn request(&mut self, method: &str, parameters: Value) -> Value {
        self.connection.sender.send(Request::new(1.into(), method.into(), parameters).into()).unwrap();
        loop {
            if let Message::Response(response) = self.receive() {
                return json!(response);
            }
        }
    }

    fn ask(&mut self, method: &str, mut parameters: Value) -> Value {
        parameters["textDocument"] = json!({"uri": URI});
        self.request(&format!("textDocument/{method}"), parameters)["result"].take()
    }

    fn edit(&mut self, range: Value, text: &str) {
        self.version += 1;
        let document = json!({"uri": URI, "version": self.version});
        self.notify(
            "textDocument/didChange",
            json!({"textDocument": document, "contentChanges": [{"range": range, "text": text}]}),
        );
    }

    /// The diagnostics of the present version, once there are `count`.
    fn diagnostics(&mut self, count: usize) -> Vec<Value> {
        loop {
            let last = self.published.last().filter(|last| last["version"] == self.version);
            match last.and_then(|last| last["diagnostics"].as_array()) {
                Some(all) if all.len() == count => return all.clone(),
                _ => _ = self.receive(),
            }
        }
    }

    fn hints(&mut self) -> Vec<String> {
        let hints = self.ask("inlayHint", json!({"range": {"start": at(0, 0), "end": at(99, 0)}}));
        hints.as_array().unwrap().iter().map(|hint| hint["label"].as_str().unwrap().into()).collect()
    }

    /// The hints, once no more than `pending` claims are undecided.
    fn settled_hints(&mut self, pending: usize) -> Vec<String> {
        std::iter::repeat_with(|| self.hints())
            .take(10_000)
            .find(|hints| hints.iter().filter(|hint| *hint == "…").count() <= pending)
            .unwrap()
    }

    fn apply(&mut self, edit: &Value) {
        for change in edit["changes"][URI].as_array().unwrap().iter().rev() {
            self.edit(change["range"].clone(), change["newText"].as_str().unwrap());
        }
    }
}

#[test]
fn mistakes_and_verdicts_stand_side_by_side() {
    let mut editor = Editor::open(
        "check a && b = a\ncheck a = b\nrefute a = b\ncheck (a = a\ntheory kat check while true { a } = b; while true { b }",
    );
    let found = editor.diagnostics(4);
    let summary: Vec<Value> = found.iter().map(|own| json!([own["range"]["start"]["line"], own["severity"]])).collect();
    assert_eq!(json!(summary), json!([[0, 1], [1, 1], [3, 1], [4, 2]]));
    assert_eq!(found[0]["range"], span(0, 8, 10));
    assert!(found[1]["message"].as_str().unwrap().starts_with("fails in kao, expected to hold\nonly the left side"));
    assert_eq!(
        editor.settled_hints(0),
        ["fails in kao, expected to hold", "fails in kao, as expected", "holds in kat"]
    );
}

#[test]
fn a_hard_claim_holds_up_no_other() {
    let mut editor =
        Editor::open(&format!("{HARD}check other: {{true}} skip {{i - j - k < 10000}}\ncheck i := 1 = i := 2"));
    assert_eq!(editor.diagnostics(1)[0]["range"]["start"], at(3, 6));
    editor.edit(span(3, 20, 21), "1");
    assert_eq!(editor.settled_hints(2), ["…", "…", "holds in sc"]);
    editor.edit(json!({"start": at(1, 0), "end": at(3, 0)}), "");
    assert_eq!(editor.settled_hints(0), ["holds in sc"]);
}

#[test]
fn a_claim_that_moves_keeps_its_verdict_and_gets_its_new_lines() {
    let mut editor = Editor::open("var x: 0..1\ncheck {true} x := 1;\n  assert(x == 0) {true}");
    assert!(editor.diagnostics(1)[0]["message"].as_str().unwrap().contains("assertion on line 3"));
    let before = editor.published.len();
    editor.edit(span(1, 0, 0), "# moved\n\n");
    let message = editor.diagnostics(1)[0]["message"].to_string();
    assert!(message.contains("assertion on line 5") && message.contains("line 4:14"), "{message}");
    assert_eq!(editor.published.len(), before + 1);
}

#[test]
fn positions_count_utf_16_and_any_line_end() {
    let mut editor = Editor::open("act \"😀\", b\r\n# 😀\rcheck \"😀\"; \"😀\" && b = b\r\n");
    assert_eq!(editor.diagnostics(1)[0]["range"], span(2, 17, 19));
    assert_eq!(editor.ask("definition", json!({"position": at(2, 13)}))["range"], span(0, 4, 8));
    editor.edit(span(2, 6, 19), "");
    assert_eq!(editor.settled_hints(0), ["holds in kao"]);
    editor.edit(json!({"start": at(2, 900), "end": at(70, 0)}), "; b");
    assert_eq!(editor.settled_hints(0), ["fails in kao, expected to hold"]);
}

#[test]
fn a_hover_tells_the_counterexample_as_text() {
    let mut editor = Editor::open("let twice = \"```\"; \"```\"\ncheck twice = 1");
    editor.settled_hints(0);
    let text = editor.ask("hover", json!({"position": at(1, 8)}))["contents"]["value"].as_str().unwrap().to_owned();
    assert!(text.starts_with("````text\nfails in kao") && text.contains("````kao\nlet twice ="), "{text}");
    assert_eq!(editor.ask("hover", json!({"position": at(0, 1)})), Value::Null);
}

#[test]
fn renaming_keeps_the_meaning() {
    let mut editor = Editor::open("var x, y: 0..1\nlet set(x) = y := x\ncheck x: set(1); x := y = x := 1; y := 1 # x");
    let rename = |editor: &mut Editor, position, name| {
        editor.request(
            "textDocument/rename",
            json!({"textDocument": {"uri": URI}, "position": position, "newName": name}),
        )
    };
    let edit = rename(&mut editor, at(0, 4), "while")["result"].take();
    let ranges: Vec<&Value> = edit["changes"][URI].as_array().unwrap().iter().map(|own| &own["range"]).collect();
    assert_eq!(json!(ranges), json!([span(0, 4, 5), span(2, 17, 18), span(2, 26, 27)]));
    editor.apply(&edit);
    assert_eq!(editor.settled_hints(0), ["holds in sc"]);
    for (position, name) in [(at(1, 8), "y"), (at(1, 13), "x"), (at(1, 13), "set"), (at(1, 13), " ")] {
        assert!(rename(&mut editor, position, name)["error"]["message"].is_string(), "{name}");
    }
}

#[test]
fn each_quick_fix_mends_what_it_is_for() {
    let variables = "var x: 0..3  var b: bool\n";
    let cases = [
        ("", "check p && q = q & p"),
        ("", "check if p || q { a } = if q | p { a }"),
        ("", "check (a; b = a; b"),
        ("", "check a = a // the same"),
        ("", "check a； b = a; b"),
        ("", "check a; ε = a"),
        ("theory kat\n", "check p; q = q; p"),
        (variables, "check [x = 1] = [x == 1]"),
        (variables, "check {true} x = 1 {x == 1}"),
        (variables, "check b := 1 = b := true"),
        (variables, "check x := 1 + x := 2 <= x := any"),
        (variables, "check z := 1 <= z := any"),
    ];
    for (start, claim) in cases {
        let (mut editor, line) = (Editor::open(&format!("{start}{claim}")), start.lines().count());
        editor.settled_hints(0);
        let actions = editor.ask("codeAction", json!({"range": span(line, 0, 0), "context": {"diagnostics": []}}));
        assert!(actions[0].is_object(), "{claim}");
        editor.apply(&actions[0]["edit"]);
        assert!(matches!(&editor.settled_hints(0)[..], [only] if only.starts_with("holds")), "{claim}");
        editor.diagnostics(0);
    }
}

#[test]
fn names_are_completed_outlined_and_coloured() {
    let mut editor = Editor::open("shared up: bool # c\nlet wait = [up]\ncheck one: wait = wai\ntheory ");
    let mut labels = |position| {
        let items = editor.ask("completion", json!({"position": position}));
        items.as_array().unwrap().iter().map(|item| item["label"].as_str().unwrap().to_owned()).collect::<Vec<_>>()
    };
    let in_claim = labels(at(2, 21));
    assert!(
        ["wait", "up", "atomic"].iter().all(|name| in_claim.contains(&name.to_string()))
            && !in_claim.contains(&"wai".into())
    );
    assert_eq!(labels(at(3, 7)).last().unwrap(), "sc");
    assert!(labels(at(0, 19)).is_empty());
    let outline = editor.ask("documentSymbol", json!({}));
    assert_eq!(outline.as_array().unwrap().iter().map(|own| &own["name"]).collect::<Vec<_>>(), ["up", "wait", "one"]);
    let tokens = editor.ask("semanticTokens/full", json!({}));
    let first = json!([0, 0, 6, 0, 0, 0, 7, 2, 7, 3, 0, 4, 4, 0, 0, 0, 5, 3, 4, 0, 1, 0, 3, 0, 0]);
    assert_eq!(tokens["data"].as_array().unwrap()[..25], first.as_array().unwrap()[..]);
}

#[test]
fn any_text_can_be_asked_about_anywhere() {
    let whole =
        "shared x[2]: 0..1 #😀\r\nlet f(i) = x[i] := 1\ncheck \"l\": {true} f(0) || $\"\\u{1b}\" {x[0] == 1} ā /* \"";
    for (end, _) in whole.char_indices() {
        let mut editor = Editor::open(&whole[..end]);
        for method in [
            "hover",
            "definition",
            "references",
            "prepareRename",
            "completion",
            "documentSymbol",
            "semanticTokens/full",
        ] {
            let parameters = json!({"textDocument": {"uri": URI}, "position": at(end % 4, end % 23)});
            assert!(
                editor.request(&format!("textDocument/{method}"), parameters).get("error").is_none(),
                "{method} at {end}"
            );
        }
    }
}

#[test]
fn bad_requests_are_refused_and_the_server_goes_on() {
    let mut editor = Editor::open(HARD);
    assert_eq!(editor.request("textDocument/unheardOf", json!({}))["error"]["code"], -32601);
    assert_eq!(editor.request("textDocument/hover", json!({"textDocument": {"uri": URI}}))["error"]["code"], -32602);
    editor.notify("textDocument/didChange", json!(7));
    editor.notify("textDocument/didClose", json!({"textDocument": {"uri": URI}}));
    assert_eq!(editor.ask("hover", json!({"position": at(1, 8)})), Value::Null);
    assert_eq!(editor.published.last().unwrap()["diagnostics"], json!([]));
    editor.request("shutdown", Value::Null);
    editor.notify("exit", Value::Null);
    assert_eq!(editor.server.join().unwrap(), Ok(Parting::Orderly));
}
