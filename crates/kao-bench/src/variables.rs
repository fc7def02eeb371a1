//! The families of benches/state_families.py, and Spin on those that are closed protocols.

use std::path::Path;
use std::process::{Command, Stdio};

use crate::bench::Bench;
use crate::measure::{Cost, Fallible};
use crate::table::{cells, header};

const SCRIPT: &str = "state_families.py";

/// Each protocol with its size, and a depth that is enough for Spin's search. Spin takes memory for
/// all of that depth at once.
const PROTOCOLS: [(&str, usize, usize); 4] =
    [("filter", 5, 1_000_000), ("bakery", 5, 1_000), ("queue-lock", 4, 100_000), ("philosophers", 10, 1_000_000)];

/// Problems that are beyond Spin, or that it cannot state.
const OTHERS: [(&str, usize); 5] = [("filter", 6), ("counter", 5), ("counter", 7), ("relay", 1000), ("relay", 10_000)];

/// Spin's table of states starts with 2 to this power of slots, and grows by itself.
const TABLE_BITS: usize = 22;

impl Bench {
    pub fn variables(&self) -> Fallible<()> {
        header(&["problem", "kao", "memory", "Spin", "memory", "ratio", "Spin's states"]);
        for (family, size, depth) in PROTOCOLS {
            let model = self.generate(SCRIPT, &[&family, &size, &"promela"])?;
            let other = self.arguments.spin.as_deref().map(|spin| self.spin(spin, &model, depth)).transpose()?;
            let (cost, states) = other.unzip();
            println!(
                "| `{family} {size}` | {} | {} |",
                cells(self.without_hang(family, size)?, cost),
                states.unwrap_or_default()
            );
        }
        for (family, size) in OTHERS {
            println!("| `{family} {size}` | {} | |", cells(self.without_hang(family, size)?, None));
        }
        Ok(())
    }

    /// The cost of showing that the claim holds, and that nothing hangs.
    fn without_hang(&self, family: &str, size: usize) -> Fallible<Cost> {
        Ok(self.kao_alone(&[&"check", &"--deny-hangs", &self.generate(SCRIPT, &[&family, &size])?], 0)?.cost)
    }

    /// The cost of Spin's search for false assertions and deadlocks, which must find none, and its number of states.
    fn spin(&self, spin: &Path, model: &Path, depth: usize) -> Fallible<(Cost, String)> {
        let folder = self.scratch.path();
        for command in [
            Command::new(spin).arg("-a").arg(model),
            Command::new("cc").args(["-O2", "-DSAFETY", "-o", "pan", "pan.c"]),
        ] {
            if !command.current_dir(folder).stdout(Stdio::null()).stderr(Stdio::null()).status()?.success() {
                return Err(format!("{command:?} failed").into());
            }
        }
        let mut search = Command::new(folder.join("pan"));
        let run =
            self.peer(search.args([format!("-m{depth}"), format!("-w{TABLE_BITS}"), "-n".into()]).current_dir(folder))?;
        let lines: Vec<String> = run.lines()?.collect();
        let says = |words: &str| lines.iter().find(|line| line.contains(words));
        match (says("states, stored"), says("errors: 0"), says("depth too small")) {
            (Some(states), Some(_), None) => {
                Ok((run.cost, states.split_whitespace().next().unwrap_or_default().into()))
            }
            _ => Err(format!("Spin found an error in {}, or did not finish", model.display()).into()),
        }
    }
}
