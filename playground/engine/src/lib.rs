//! The `kao` library as a WebAssembly module. ../src/protocol.ts has the requests and answers.
//!
//! The host asks for a buffer, writes a request into it, calls `answer`, and reads the same buffer.

// Exporting a function under its own name counts as unsafe. Nothing else here is.
#![allow(unsafe_code)]

use std::cell::RefCell;

use kao::report::{ComparisonReport, Report, notes};
use kao::{Checker, Document, Error, Form, Reader, Statement};
use serde::Deserialize;
use serde_json::{Value, json};

/// A browser on a phone may refuse a module much more than this.
const MEMORY: usize = 512 << 20;

thread_local! {
    static BUFFER: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
    /// The text that was parsed last, to whose claims the other requests refer.
    static DOCUMENT: RefCell<Option<Document>> = const { RefCell::new(None) };
}

#[derive(Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
enum Request {
    Parse { text: String },
    Check { claim: usize },
    Automata { claim: usize, form: String },
    Compare { claim: usize },
}

/// Makes the buffer `length` bytes long, and returns where it is.
#[unsafe(no_mangle)]
pub extern "C" fn buffer(length: usize) -> *mut u8 {
    BUFFER.with_borrow_mut(|buffer| {
        buffer.resize(length, 0);
        buffer.as_mut_ptr()
    })
}

/// Replaces the request in the buffer by its answer, and returns the length of that.
#[unsafe(no_mangle)]
pub extern "C" fn answer() -> usize {
    BUFFER.with_borrow_mut(|buffer| {
        let answer = serde_json::from_slice(buffer).ok().and_then(respond);
        *buffer = answer
            .unwrap_or_else(|| json!({"errors": [{"message": "the request was not understood"}]}))
            .to_string()
            .into_bytes();
        buffer.len()
    })
}

fn respond(request: Request) -> Option<Value> {
    let checker = Checker::new().memory(MEMORY);
    let document = DOCUMENT.with_borrow(Clone::clone);
    let statement = |claim| document.as_ref()?.statements().nth(claim);
    let answer = match request {
        Request::Parse { text } => parse(text),
        Request::Check { claim } => check(&checker, statement(claim)?),
        Request::Automata { claim, form } => Ok(automata(&checker, statement(claim)?, &form)),
        Request::Compare { claim } => compare(&checker, statement(claim)?),
    };
    Some(answer.unwrap_or_else(|error| failure(&error)))
}

fn failure(error: &Error) -> Value {
    json!({"errors": error.all().collect::<Vec<_>>()})
}

fn parse(text: String) -> Result<Value, Error> {
    let document = Reader::new().memory(MEMORY).document(text)?;
    let claim = |statement: Statement| {
        let text: String = statement.text().chars().take(300).collect();
        json!({"line": statement.line(), "name": statement.name(), "text": text, "theory": statement.theory().name(), "expectsToHold": statement.expects_to_hold()})
    };
    let claims: Vec<_> = document.statements().map(claim).collect();
    let answer = json!({"claims": claims, "notes": notes(&document.undeclared())});
    DOCUMENT.set(Some(document));
    Ok(answer)
}

fn picture(svg: Result<String, Error>) -> Value {
    svg.map_or_else(|error| failure(&error), |svg| json!({"svg": svg}))
}

fn check(checker: &Checker, statement: Statement) -> Result<Value, Error> {
    let outcome = checker.check(&statement.claim(), statement.theory())?;
    let drawn = outcome.to_svg().map(picture);
    Ok(json!({"report": Report::new(&outcome).explained(true), "picture": drawn}))
}

fn automata(checker: &Checker, statement: Statement, form: &str) -> Value {
    let form = match form {
        "minimal" => Form::Minimal,
        "deterministic" => Form::Deterministic,
        _ => Form::Syntactic,
    };
    let draw =
        |term| picture(checker.automaton(&term, statement.theory(), form).and_then(|automaton| automaton.to_svg()));
    json!({"left": draw(statement.claim().left()), "right": draw(statement.claim().right())})
}

fn compare(checker: &Checker, statement: Statement) -> Result<Value, Error> {
    let (left, right) = (statement.claim().left(), statement.claim().right());
    let row = |theory| Ok(json!(ComparisonReport::new(&checker.compare(&left, &right, theory)?).explained(true)));
    Ok(json!({"rows": (&left + &right).theories().into_iter().map(row).collect::<Result<Vec<_>, Error>>()?}))
}
