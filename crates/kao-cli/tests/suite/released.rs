//! Files, certificates and command lines of the first release. ../released/answers.jsonl has what it answered,
//! less the times, and the side of a difference where each side has a run that the other lacks.

use serde_json::Value;

use crate::{command, root};

/// Whether `now` has all that `then` had. Objects may have gained fields.
fn keeps(then: &Value, now: &Value) -> bool {
    match (then, now) {
        (Value::Object(then), Value::Object(now)) => {
            then.iter().all(|(key, own)| now.get(key).is_some_and(|other| keeps(own, other)))
        }
        (Value::Array(then), Value::Array(now)) => {
            then.len() == now.len() && then.iter().zip(now).all(|(own, other)| keeps(own, other))
        }
        _ => then == now,
    }
}

#[test]
fn released_commands_answer_as_they_did() {
    let folder = root().join("crates/kao-cli/tests/released");
    let answers = std::fs::read_to_string(folder.join("answers.jsonl")).unwrap();
    for then in answers.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()) {
        let arguments: Vec<&str> =
            then["arguments"].as_array().unwrap().iter().map(|own| own.as_str().unwrap()).collect();
        let output = command(&arguments).arg("--json").current_dir(&folder).output().unwrap();
        let lines: Value =
            serde_json::Deserializer::from_slice(&output.stdout).into_iter::<Value>().map(Result::unwrap).collect();
        assert_eq!(output.status.code().unwrap(), then["status"], "{arguments:?}");
        assert!(keeps(&then["lines"], &lines), "{arguments:?}:\n{}\n{lines}", then["lines"]);
    }
}
