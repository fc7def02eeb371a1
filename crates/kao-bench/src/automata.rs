//! Inclusions between automata, beside Mata and hknt.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::bench::{Bench, entries, name};
use crate::measure::{Cost, Fallible};
use crate::table::{geometric_mean, header, time};

/// The random automata: their states, their edges for each state and letter in hundredths, and the
/// number of pairs at each such density.
const RANDOM_STATES: usize = 100;
const DENSITIES: [usize; 5] = [150, 175, 200, 225, 250];
const RANDOM_PAIRS: u64 = 6;

/// The claim that the second automaton accepts all that the first does, and whether it holds if that is known.
struct Pair {
    files: [PathBuf; 2],
    holds: Option<bool>,
}

/// A whole process, and the search alone.
#[derive(Clone, Copy)]
struct Inclusion {
    cost: Cost,
    search: f64,
    /// `None` if it was stopped at the time limit.
    holds: Option<bool>,
}

/// The pairs `NAME-lhs.mata` and `NAME-rhs.mata` of `folder` whose names start with one of `starts`, which
/// are those of the inclusions that fail and of those that hold.
fn named_pairs(folder: &Path, starts: [&str; 2]) -> Fallible<Vec<Pair>> {
    let is_left =
        |path: &Path| name(path).ends_with("-lhs.mata") && starts.iter().any(|start| name(path).starts_with(start));
    let pair = |left: PathBuf| Pair {
        holds: Some(name(&left).starts_with(starts[1])),
        files: [left.clone(), left.with_file_name(name(&left).replace("-lhs.", "-rhs."))],
    };
    Ok(entries(folder, is_left)?.into_iter().map(pair).collect())
}

/// Each automaton of `folder` with the next one.
fn neighbours(folder: &Path) -> Fallible<Vec<Pair>> {
    let files = entries(folder, |path| name(path).ends_with(".mata"))?;
    Ok(files.windows(2).map(|both| Pair { files: [both[0].clone(), both[1].clone()], holds: None }).collect())
}

impl Bench {
    pub fn automata(&self) -> Fallible<()> {
        header(&["automata", "program", "solved", "total", "memory", "ratio (geometric mean)", "search alone"]);
        if let Some(folder) = &self.arguments.armc {
            self.suite("ARMC", &named_pairs(folder, ["false", "true"])?)?;
        }
        if let Some(folder) = &self.arguments.nfa_bench {
            self.suite("`automata_inclusion`", &named_pairs(&folder.join("automata_inclusion"), ["false", "true"])?)?;
            self.suite("`bool_comb/cox`", &named_pairs(&folder.join("bool_comb/cox"), ["diff_sat", "diff_unsat"])?)?;
            self.suite("`email_filter`", &neighbours(&folder.join("email_filter"))?)?;
        }
        let mut random = Vec::new();
        for (density, round) in
            DENSITIES.into_iter().flat_map(|density| (0..RANDOM_PAIRS).map(move |round| (density, round)))
        {
            let seed = |side: u64| 2 * (RANDOM_PAIRS * self.arguments.seed + round) + side;
            let file = |side| self.generate("random_automaton.py", &[&RANDOM_STATES, &density, &seed(side)]);
            random.push(Pair { files: [file(0)?, file(1)?], holds: None });
        }
        self.suite("random", &random)
    }

    fn inclusion(&self, pair: &Pair) -> Fallible<Inclusion> {
        // On one thread, the time that `kao` reports for its search is CPU time.
        let mut command = Command::new(&self.kao);
        let alone = self.meter.best(command.args(["nfa", "--subset", "--json", "--jobs", "1"]).args(&pair.files))?;
        let (Some(status @ (0 | 1)), [left, right]) = (alone.status, &pair.files) else {
            return Err(format!("{command:?} ended with {:?}", alone.status).into());
        };
        let report: serde_json::Value = serde_json::from_str(&alone.lines()?.next().unwrap_or_default())?;
        let cost = self.kao(&[&"nfa", &"--subset", &"--json", left, right], status)?.cost;
        Ok(Inclusion {
            cost,
            search: report["seconds"].as_f64().ok_or("no time was reported")?,
            holds: Some(status == 0),
        })
    }

    fn inclusion_by_peer(&self, peer: &Path, pair: &Pair) -> Fallible<Inclusion> {
        let run = self.peer(Command::new(peer).args(&pair.files))?;
        if run.status.is_none() {
            return Ok(Inclusion { cost: run.cost, search: run.cost.seconds, holds: None });
        }
        let line = run.lines()?.next().unwrap_or_default();
        let (holds, search) = line.split_once(' ').ok_or_else(|| format!("{} gave no answer", peer.display()))?;
        Ok(Inclusion { cost: run.cost, search: search.parse()?, holds: Some(holds.parse()?) })
    }

    /// Prints a row for each program. All that answer must agree, with each other and with what is known.
    fn suite(&self, title: &str, pairs: &[Pair]) -> Fallible<()> {
        let peers = [("Mata", &self.arguments.mata), ("hknt", &self.arguments.hknt)];
        let peers: Vec<(&str, &PathBuf)> =
            peers.into_iter().filter_map(|(name, path)| Some((name, path.as_ref()?))).collect();
        let mut results: Vec<Vec<Inclusion>> = Vec::new();
        for pair in pairs {
            let mut row = vec![self.inclusion(pair)?];
            for (_, peer) in &peers {
                row.push(self.inclusion_by_peer(peer, pair)?);
            }
            if row.iter().map(|one| one.holds).chain([pair.holds]).any(|holds| holds.is_some() && holds != row[0].holds)
            {
                return Err(format!("the answers on {} differ", pair.files[0].display()).into());
            }
            if self.arguments.verbose {
                let both = |one: &Inclusion| format!("{:>11}{:>11}", time(one.cost.seconds), time(one.search));
                eprintln!("{:60} {}", name(&pair.files[0]), row.iter().map(both).collect::<String>());
            }
            results.push(row);
        }
        for (column, program) in ["kao"].into_iter().chain(peers.iter().map(|peer| peer.0)).enumerate() {
            let cost = results.iter().fold(Cost::default(), |all, row| all.then(row[column].cost));
            let solved =
                format!("{} of {}", results.iter().filter(|row| row[column].holds.is_some()).count(), results.len());
            let mean = geometric_mean(results.iter().map(|row| row[column].cost.seconds / row[0].cost.seconds));
            let (total, alone) = (time(cost.seconds), time(results.iter().map(|row| row[column].search).sum()));
            println!("| {title} | {program} | {solved} | {total} | {:.1} MB | {mean:.1} | {alone} |", cost.megabytes);
        }
        self.close(title.into());
        Ok(())
    }
}
