//! The benchmarks. Each prints a Markdown table, and fails on any wrong or missing verdict of `kao`.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::measure::{Cost, Fallible, Run};
use crate::{Bench, root};

fn entries(folder: &Path, wanted: impl Fn(&Path) -> bool) -> Fallible<Vec<PathBuf>> {
    let entries = fs::read_dir(folder).map_err(|error| format!("{}: {error}", folder.display()))?;
    let mut paths: Vec<PathBuf> =
        entries.filter_map(|entry| Some(entry.ok()?.path())).filter(|path| wanted(path)).collect();
    paths.sort();
    if paths.is_empty() { Err(format!("{} has no problems", folder.display()).into()) } else { Ok(paths) }
}

fn name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

fn header(columns: &[&str]) {
    println!("\n| {} |\n|{}", columns.join(" | "), " --- |".repeat(columns.len()));
}

fn time(seconds: f64) -> String {
    if seconds < 1.0 { format!("{:.1} ms", seconds * 1e3) } else { format!("{seconds:.2} s") }
}

/// The cells for `kao`'s cost, and for a peer's with the ratio of the times.
fn cells(kao: Cost, peer: Option<Cost>) -> String {
    let own = |cost: Cost| format!("{} | {:.1} MB", time(cost.seconds), cost.megabytes);
    format!(
        "{} | {}",
        own(kao),
        peer.map_or(" | | ".into(), |peer| format!("{} | {:.1}", own(peer), peer.seconds / kao.seconds))
    )
}

fn geometric_mean(ratios: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = ratios.len() as f64;
    (ratios.map(f64::ln).sum::<f64>() / count).exp()
}

/// A whole process, and the search alone.
#[derive(Clone, Copy)]
struct Inclusion {
    cost: Cost,
    search: f64,
    finished: bool,
}

impl Bench {
    /// Runs `kao`, which must end with `status`.
    fn kao(&self, arguments: &[&dyn AsRef<OsStr>], status: i32) -> Fallible<Run> {
        let mut command = Command::new(&self.kao);
        let run = self.meter.best(command.args(arguments))?;
        if run.status == Some(status) {
            Ok(run)
        } else {
            Err(format!("{command:?} ended with {:?}, not {status}", run.status).into())
        }
    }

    /// Runs a peer that ends with status 0 on the right verdict.
    fn peer(&self, command: &mut Command) -> Fallible<Run> {
        let run = self.meter.best(command)?;
        match run.status {
            Some(0) => {}
            None => {
                eprintln!("note: {:?} was stopped at the time limit, which counts as its time", command.get_program())
            }
            Some(status) => return Err(format!("{:?} ended with {status}", command.get_program()).into()),
        }
        Ok(run)
    }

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
        }
        Ok(())
    }

    fn inclusion_by_peer(&self, peer: &Path, left: &Path, right: &Path, holds: bool) -> Fallible<Inclusion> {
        let run = self.peer(Command::new(peer).arg(left).arg(right))?;
        let answer = run
            .lines()?
            .next()
            .and_then(|line| Some((line.split_once(' ')?.0 == "true", line.split_once(' ')?.1.parse().ok()?)));
        match answer {
            Some((found, search)) if found == holds => Ok(Inclusion { cost: run.cost, search, finished: true }),
            None if run.status.is_none() => Ok(Inclusion { cost: run.cost, search: run.cost.seconds, finished: false }),
            _ => Err(format!("{} gave a wrong answer on {}", peer.display(), left.display()).into()),
        }
    }

    pub fn armc(&self, folder: &Path) -> Fallible<()> {
        let peers = [("Mata", &self.arguments.mata), ("hknt", &self.arguments.hknt)];
        let peers: Vec<(&str, &PathBuf)> =
            peers.into_iter().filter_map(|(name, path)| Some((name, path.as_ref()?))).collect();
        let mut results: Vec<Vec<Inclusion>> = Vec::new();
        for left in entries(folder, |path| name(path).ends_with("-lhs.mata"))? {
            let (right, holds) =
                (left.with_file_name(name(&left).replace("-lhs.", "-rhs.")), name(&left).starts_with("true"));
            // On one thread, the time that `kao` reports for its search is CPU time.
            let run = self.kao(&[&"nfa", &"--subset", &"--json", &left, &right], i32::from(!holds))?;
            let alone =
                self.kao(&[&"nfa", &"--subset", &"--json", &"--jobs", &"1", &left, &right], i32::from(!holds))?;
            let report: serde_json::Value = serde_json::from_str(&alone.lines()?.next().unwrap_or_default())?;
            let mut row = vec![Inclusion {
                cost: run.cost,
                search: report["seconds"].as_f64().ok_or("no time was reported")?,
                finished: true,
            }];
            for (_, peer) in &peers {
                row.push(self.inclusion_by_peer(peer, &left, &right, holds)?);
            }
            if self.arguments.verbose {
                println!(
                    "{:60} {}",
                    name(&left),
                    row.iter().map(|one| format!("{:>9.3} ms", one.search * 1e3)).collect::<String>()
                );
            }
            results.push(row);
        }
        header(&["ARMC", "solved", "total", "memory", "ratio (geometric mean)", "search alone", "ratio (totals)"]);
        let search = |column: usize| results.iter().map(|row| row[column].search).sum::<f64>();
        for (column, name) in ["kao"].into_iter().chain(peers.iter().map(|peer| peer.0)).enumerate() {
            let cost = results.iter().fold(Cost::default(), |all, row| all.then(row[column].cost));
            let solved = results.iter().filter(|row| row[column].finished).count();
            let mean = geometric_mean(results.iter().map(|row| row[column].cost.seconds / row[0].cost.seconds));
            let (total, alone, ratio) = (time(cost.seconds), time(search(column)), search(column) / search(0));
            println!(
                "| {name} | {solved} of {} | {total} | {:.1} MB | {mean:.1} | {alone} | {ratio:.1} |",
                results.len(),
                cost.megabytes
            );
        }
        if !peers.is_empty() {
            let best = |row: &[Inclusion]| row[1..].iter().map(|peer| peer.search).fold(f64::INFINITY, f64::min);
            let ahead = results.iter().filter(|row| row[0].search < best(row)).count();
            let behind = results.iter().filter(|row| row[0].search > 0.01 && row[0].search > 2.0 * best(row)).count();
            let most = results.iter().map(|row| row[0].search - best(row)).fold(0.0, f64::max);
            println!(
                "\nIn search alone, kao is ahead of the better peer on {ahead} of {} pairs, and at most {} behind.",
                results.len(),
                time(most)
            );
            println!("On {behind} it takes over 10 ms and over twice as long as the better peer.");
        }
        Ok(())
    }

    fn generate(&self, family: &str, size: usize) -> Fallible<PathBuf> {
        let path = self.scratch.path().join(format!("{family}-{size}"));
        let mut command = Command::new("python3");
        command.arg(root().join("benches/families.py")).args([
            family,
            &size.to_string(),
            &self.arguments.seed.to_string(),
        ]);
        if command.stdout(File::create(&path)?).status()?.success() {
            Ok(path)
        } else {
            Err(format!("{command:?} failed").into())
        }
    }

    fn symkat(&self, peer: &Path, size: usize) -> Fallible<Cost> {
        let pairs = fs::read_to_string(self.generate("regular-symkat", size)?)?;
        pairs.lines().try_fold(Cost::default(), |all, pair| {
            Ok(all.then(self.peer(Command::new(peer).args(["-hk", "-con", "-ssf"]).args(pair.split(' ')))?.cost))
        })
    }

    pub fn families(&self) -> Fallible<()> {
        header(&["problem", "kao", "memory", "SymKAT", "memory", "ratio"]);
        println!("| one small claim | {} |", cells(self.kao(&[&"check", &"-e", &"p & q <= p; q"], 0)?.cost, None));
        // The corpus of random claims, twelve and a half times.
        let (many, corpus) =
            (self.scratch.path().join("many"), fs::read_to_string(root().join("cases/random-sequential.kao"))?);
        let mut claims = 0;
        let lines = corpus.lines().cycle().take_while(|line| {
            claims += usize::from(line.starts_with("check") || line.starts_with("refute"));
            claims <= 10_000
        });
        fs::write(&many, lines.collect::<Vec<_>>().join("\n"))?;
        println!("| 10,000 small claims | {} |", cells(self.kao(&[&"check", &many], 0)?.cost, None));
        let sizes = [
            ("regular", 200),
            ("regular", 400),
            ("chain", 1000),
            ("branches", 1000),
            ("program", 10_000),
            ("program", 100_000),
        ];
        for (family, size) in sizes.into_iter().chain([("threads", 6), ("threads", 12), ("threads", 64)]) {
            let cost = self.kao(&[&"check", &self.generate(family, size)?], 0)?.cost;
            let peer = self.arguments.symkat.as_ref().filter(|_| (family, size) == ("regular", 200));
            println!("| `{family} {size}` | {} |", cells(cost, peer.map(|peer| self.symkat(peer, size)).transpose()?));
        }
        let (left, right) = (self.generate("bonchi-pous-left", 2000)?, self.generate("bonchi-pous-right", 2000)?);
        println!("| `bonchi-pous 2000` | {} |", cells(self.kao(&[&"nfa", &left, &right], 0)?.cost, None));
        Ok(())
    }
}
