//! The `kao` library as a WebAssembly module. ../src/protocol.ts has the requests and answers.
//!
//! The host asks for a buffer, writes a request into it, calls `answer`, and reads the same buffer.

// Exporting a function under its own name counts as unsafe. Nothing else here is.
#![allow(unsafe_code)]

use std::cell::RefCell;
use std::time::Duration;

use kao::report::{ComparisonReport, Report, Walkthrough, notes};
use kao::{Checker, Document, Error, Form, Reader, Statement, Theory, Verdicts};
use serde::Deserialize;
use serde_json::{Value, json};

/// A browser on a phone may refuse a module much more than this.
const MEMORY: usize = 512 << 20;

/// The most characters of a claim that the list of verdicts is given.
const CLAIM_WIDTH: usize = 300;

thread_local! {
    static BUFFER: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
    /// The text that was parsed last, to whose claims the other requests refer.
    static DOCUMENT: RefCell<Option<Document>> = const { RefCell::new(None) };
    /// The outcomes of its claims, for which there was time enough.
    static VERDICTS: RefCell<Verdicts> = RefCell::default();
}

#[derive(Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
enum Request {
    /// Each character stands for one byte of a file.
    Decode {
        bytes: String,
    },
    Theories,
    Words {
        text: String,
    },
    Parse {
        text: String,
    },
    Check {
        claim: usize,
        milliseconds: u64,
    },
    Automata {
        claim: usize,
        form: String,
    },
    Compare {
        claim: usize,
    },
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
    let (checker, reader) = (Checker::new().memory(MEMORY), Reader::new().memory(MEMORY));
    let document = DOCUMENT.with_borrow(Clone::clone);
    let statement = |claim| document.as_ref()?.statements().nth(claim);
    let answer = match request {
        Request::Decode { bytes } => Ok(decode(&bytes)),
        Request::Theories => Ok(theories()),
        Request::Words { text } => Ok(json!({"words": reader.draft(&text).completions()})),
        Request::Parse { text } => Ok(parse(&reader, &text)),
        Request::Check { claim, milliseconds } => {
            check(checker, statement(claim)?, Duration::from_millis(milliseconds))
        }
        Request::Automata { claim, form } => Ok(automata(&checker, statement(claim)?, &form)),
        Request::Compare { claim } => compare(&checker, statement(claim)?),
    };
    Some(answer.unwrap_or_else(|error| failure(&error)))
}

fn failure(error: &Error) -> Value {
    json!({"errors": error.all().collect::<Vec<_>>()})
}

fn decode(bytes: &str) -> Value {
    match kao_syntax::decode(bytes.chars().map(|byte| byte as u8).collect()) {
        Ok(text) => json!({"text": text}),
        Err((_, error)) => json!({"errors": [{"message": error.message, "help": error.help}]}),
    }
}

fn theories() -> Value {
    let all = [&Theory::Sc].into_iter().chain(Theory::ALL);
    json!({"theories": all.map(|theory| [theory.name(), theory.purpose()]).collect::<Vec<_>>()})
}

fn parse(reader: &Reader, text: &str) -> Value {
    let claim = |statement: Statement| {
        let text: String = statement.text().chars().take(CLAIM_WIDTH).collect();
        // A triple with variables may have `assert`, which means nothing in a side on its own.
        let has_sides = !(text.starts_with('{') && statement.claim().default_theory() == Theory::Sc);
        json!({
            "line": statement.line(),
            "name": statement.name(),
            "text": text,
            "theory": statement.theory().name(),
            "views": {"verdict": true, "automata": !statement.theory().is_concurrent(), "compare": has_sides},
        })
    };
    let draft = reader.draft(text);
    let document = draft.document();
    DOCUMENT.set(Some(document.clone()));
    VERDICTS.with_borrow_mut(|verdicts| verdicts.keep_only(document));
    json!({
        "claims": document.statements().map(claim).collect::<Vec<_>>(),
        "notes": notes(&document.undeclared()),
        "mistakes": draft.mistakes(),
    })
}

fn picture(svg: Result<String, Error>) -> Value {
    svg.map_or_else(|error| failure(&error), |svg| json!({"svg": svg}))
}

fn check(checker: Checker, statement: Statement, time: Duration) -> Result<Value, Error> {
    let (outcome, is_cut_short) = match VERDICTS.with_borrow(|verdicts| verdicts.get(statement)) {
        Some(known) => (known, false),
        None => {
            let outcome = checker.timeout(time).check(&statement.claim(), statement.theory())?;
            let is_cut_short = outcome.elapsed() >= time;
            if !is_cut_short {
                VERDICTS.with_borrow_mut(|verdicts| verdicts.insert(outcome.clone()));
            }
            (outcome, is_cut_short)
        }
    };
    let report = Report::new(&outcome);
    Ok(json!({
        "verdict": outcome.verdict().name(),
        "standing": report.standing(),
        "hasWarning": !outcome.warnings().is_empty(),
        "isCutShort": is_cut_short,
        "summary": report.summary(),
        "walkthrough": Walkthrough::new(&report),
        "picture": outcome.to_svg().map(picture),
        "isModel": outcome.counterexample().is_some_and(|found| found.model().is_some()),
    }))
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
