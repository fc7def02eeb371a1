//! The families of benches/hard_families.py, with many conditions or threads.

use std::fs;
use std::process::Command;
use std::time::Duration;

use crate::bench::Bench;
use crate::measure::{Fallible, Meter};
use crate::table::{header, time};

const SCRIPT: &str = "hard_families.py";

/// The size at which a family is measured and verified.
fn usual_size(family: &str) -> usize {
    match family {
        "hoare-chain" => 3000,
        "parity-shuffled" => 200,
        _ => 32,
    }
}

/// The seconds in which a size must be decided to count, the first size that is tried, and the last.
const SECONDS: u64 = 10;
const FIRST_SIZE: usize = 256;
const LAST_SIZE: usize = 4096;

/// The status of `kao` for a claim that was not decided, or has no evidence.
const UNKNOWN: i32 = 3;

impl Bench {
    pub fn hard(&self) -> Fallible<()> {
        let more = [format!("at {FIRST_SIZE}"), format!("largest in {SECONDS} s")];
        let mut columns = vec!["family", "size", "check", "memory", "verify"];
        columns.extend(more.iter().map(String::as_str).filter(|_| self.arguments.largest));
        header(&columns);
        let certificate = self.scratch.path().join("certificate");
        for family in fs::read_to_string(self.generate(SCRIPT, &[&"--list"])?)?.lines() {
            let file = self.generate(SCRIPT, &[&family, &usual_size(family)])?;
            let cost = self.kao_alone(&[&"check", &file], 0)?.cost;
            self.kao_alone(&[&"check", &file, &"--certificate", &certificate], 0)?;
            // Only a concurrent claim that holds has no evidence.
            let text = fs::read_to_string(&file)?;
            let has_evidence = !text.starts_with("theory c") || text.contains("\nrefute ");
            let verified = self.kao_alone(&[&"verify", &file, &certificate], if has_evidence { 0 } else { UNKNOWN })?;
            let verified = if has_evidence { time(verified.cost.seconds) } else { String::new() };
            let (size, checked) = (usual_size(family), time(cost.seconds));
            let largest = if self.arguments.largest { self.largest(family)? } else { String::new() };
            println!("| `{family}` | {size} | {checked} | {:.1} MB | {verified} |{largest}", cost.megabytes);
        }
        Ok(())
    }

    /// The cells for the time at the first size, and for the largest power of two that is decided in time.
    fn largest(&self, family: &str) -> Fallible<String> {
        let meter = Meter { runs: 1, timeout: Duration::from_secs(2 * SECONDS) };
        let seconds = |size: usize| -> Fallible<Option<f64>> {
            let file = self.generate(SCRIPT, &[&family, &size])?;
            let run =
                meter.best(Command::new(&self.kao).args(["check", "--timeout", &SECONDS.to_string()]).arg(&file))?;
            fs::remove_file(file)?;
            match run.status {
                Some(0) => Ok(Some(run.cost.seconds).filter(|&seconds| seconds <= SECONDS as f64)),
                None | Some(UNKNOWN) => Ok(None),
                Some(status) => Err(format!("{family} {size} ended with {status}").into()),
            }
        };
        let (first, mut size) = (seconds(FIRST_SIZE)?, FIRST_SIZE);
        while first.is_some() && size < LAST_SIZE && seconds(2 * size)?.is_some() {
            size *= 2;
        }
        while first.is_none() && size > 1 && (size == FIRST_SIZE || seconds(size)?.is_none()) {
            size /= 2;
        }
        let at_least = if size == LAST_SIZE { "≥ " } else { "" };
        Ok(format!(" {} | {at_least}{size} |", first.map_or(format!("over {SECONDS} s"), time)))
    }
}
