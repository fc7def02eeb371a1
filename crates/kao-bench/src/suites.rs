//! The benchmarks of terms: while-programs, and the families of benches/families.py.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::bench::{Bench, entries, name, root};
use crate::measure::{Cost, Fallible};
use crate::table::{cells, header, time};

/// The number of seeds of the comparison with SymKAT, and its size.
const SEEDS: u64 = 5;
const SYMKAT_SIZE: usize = 200;

impl Bench {
    pub fn gkat(&self, folder: &Path) -> Fallible<()> {
        header(&[
            "GKAT set, a process a file",
            "pairs",
            "kao",
            "memory",
            "rust-gkat",
            "memory",
            "ratio",
            "kao's slowest",
        ]);
        for set in entries(folder, Path::is_dir)? {
            let files = entries(&set, |path| path.extension() == Some("txt".as_ref()))?;
            let (mut own, mut other, mut slowest) = (Cost::default(), None, 0f64);
            for file in &files {
                let cost = self.kao(&[&"check", &"--from", &"gkat", file], 0)?.cost;
                (own, slowest) = (own.then(cost), slowest.max(cost.seconds));
                if let Some(peer) = &self.arguments.rust_gkat {
                    other = Some(
                        self.peer(Command::new(peer).args(["-k", "k1", "-s", "sat"]).arg(file))?
                            .cost
                            .then(other.unwrap_or_default()),
                    );
                }
            }
            println!("| `{}` | {} | {} | {} |", name(&set), files.len(), cells(own, other), time(slowest));
            self.close(format!("`{}`", name(&set)));
        }
        Ok(())
    }

    /// The same twenty pairs by `kao` and by SymKAT, for several seeds.
    pub fn symkat(&self, peer: &Path) -> Fallible<()> {
        header(&[&format!("`regular {SYMKAT_SIZE}`"), "kao", "memory", "SymKAT", "memory", "ratio"]);
        let mut ratios = Vec::new();
        for seed in self.arguments.seed..self.arguments.seed + SEEDS {
            let generate = |family| self.generate("families.py", &[&family, &SYMKAT_SIZE, &seed]);
            let own = self.kao(&[&"check", &generate("regular")?], 0)?.cost;
            let other =
                fs::read_to_string(generate("regular-symkat")?)?.lines().try_fold(Cost::default(), |all, pair| {
                    self.peer(Command::new(peer).args(["-hk", "-con", "-ssf"]).args(pair.split(' ')))
                        .map(|run| all.then(run.cost))
                })?;
            println!("| seed {seed} | {} |", cells(own, Some(other)));
            ratios.push(other.seconds / own.seconds);
        }
        ratios.sort_by(f64::total_cmp);
        println!("\nThe median ratio is {:.1}.", ratios[ratios.len() / 2]);
        self.close(format!("`regular {SYMKAT_SIZE}`, {SEEDS} seeds"));
        Ok(())
    }

    fn row(&self, problem: &str, cost: Cost) {
        println!("| {problem} | {} | {:.1} MB |", time(cost.seconds), cost.megabytes);
        self.close(problem.into());
    }

    pub fn families(&self) -> Fallible<()> {
        let generate =
            |family: &str, size: usize| self.generate("families.py", &[&family, &size, &self.arguments.seed]);
        header(&["problem", "kao", "memory"]);
        self.row("one small claim", self.kao(&[&"check", &"-e", &"p & q <= p; q"], 0)?.cost);
        // The corpus of random claims, twelve and a half times.
        let (many, corpus) =
            (self.scratch.path().join("many"), fs::read_to_string(root().join("cases/random-sequential.kao"))?);
        let mut claims = 0;
        let lines = corpus.lines().cycle().take_while(|line| {
            claims += usize::from(line.starts_with("check") || line.starts_with("refute"));
            claims <= 10_000
        });
        fs::write(&many, lines.collect::<Vec<_>>().join("\n"))?;
        self.row("10,000 small claims", self.kao(&[&"check", &many], 0)?.cost);
        let sizes = [
            ("regular", 200),
            ("regular", 400),
            ("chain", 1000),
            ("branches", 1000),
            ("program", 10_000),
            ("program", 100_000),
        ];
        for (family, size) in sizes.into_iter().chain([("threads", 6), ("threads", 12), ("threads", 64)]) {
            self.row(&format!("`{family} {size}`"), self.kao(&[&"check", &generate(family, size)?], 0)?.cost);
        }
        let (left, right) = (generate("bonchi-pous-left", 2000)?, generate("bonchi-pous-right", 2000)?);
        self.row("`bonchi-pous 2000`", self.kao(&[&"nfa", &left, &right], 0)?.cost);
        Ok(())
    }
}
