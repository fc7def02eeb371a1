//! `kao diff`

use std::path::{Path, PathBuf};

use clap::Args;
use kao_c::{Comparer, Pair, Report};

use crate::diagnostic::Failure;
use crate::diff_text::Printer;
use crate::input;
use crate::options::Search;
use crate::output::Output;
use crate::status::Status;

#[derive(Args)]
pub struct Diff {
    /// The file or folder before the change; with --git, a revision [default: HEAD]
    #[arg(value_name = "OLD")]
    old: Option<PathBuf>,

    /// The file or folder after it; with --git, a revision [default: the work tree]
    #[arg(value_name = "NEW")]
    new: Option<PathBuf>,

    /// With --git, compare only the files at or under these paths
    #[arg(last = true, value_name = "PATH")]
    paths: Vec<PathBuf>,

    /// Compare two versions of the git repository here
    #[arg(long)]
    git: bool,

    /// Seek includes in this folder too; may be repeated
    #[arg(short = 'I', value_name = "FOLDER")]
    folders: Vec<PathBuf>,

    /// Define a macro; may be repeated
    #[arg(short = 'D', value_name = "NAME[=VALUE]")]
    defined: Vec<String>,

    /// Take it that a macro is not defined; may be repeated
    #[arg(short = 'U', value_name = "NAME")]
    undefined: Vec<String>,

    /// Compare only this function; may be repeated
    #[arg(long = "function", value_name = "NAME", value_delimiter = ',')]
    functions: Vec<String>,

    /// Take calls of this function or macro to have no side effects; may be repeated
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    pure: Vec<String>,

    /// Take it that no comparison meets a NaN, so that `a >= b` negates `a < b`
    #[arg(long)]
    no_nan: bool,

    /// Let the exit status follow the verdict under interference too
    #[arg(long)]
    shared: bool,

    #[command(flatten)]
    search: Search,
}

fn failure(error: kao_c::Error) -> Failure {
    Failure::new(error.subject(), &error, "")
}

impl Diff {
    fn comparer(&self, memory: usize) -> Comparer {
        let threads = &self.search.threads;
        let comparer = Comparer::new().no_nan(self.no_nan).timeout(threads.limits.timeout).memory(memory);
        let comparer = comparer.threads(threads.jobs.map_or(usize::MAX, usize::from));
        let comparer = self.folders.iter().fold(comparer, Comparer::include);
        let comparer = self.defined.iter().fold(comparer, Comparer::define);
        let comparer = self.undefined.iter().fold(comparer, Comparer::undefine);
        let comparer = self.pure.iter().fold(comparer, Comparer::pure);
        self.functions.iter().fold(comparer, Comparer::function)
    }

    /// The pairs to compare, and the bytes that they hold if they are two files.
    fn pairs(&self) -> Result<(Vec<Pair>, Option<usize>), Failure> {
        if self.git {
            let [old, new] = [&self.old, &self.new].map(|revision| revision.as_deref().map(Path::to_string_lossy));
            let pairs = Pair::in_git(".", old.as_deref().unwrap_or("HEAD"), new.as_deref(), &self.paths);
            return Ok((pairs.map_err(failure)?, None));
        }
        let given: Vec<_> = self.old.iter().chain(&self.new).chain(&self.paths).collect();
        let [old, new] = given[..] else {
            return Err(Failure::new("", "two versions are needed", "give two files or two folders, or --git"));
        };
        if old.is_dir() && new.is_dir() {
            return Ok((Pair::in_folders(old, new).map_err(failure)?, None));
        } else if let Some(folder) = [old, new].into_iter().find(|path| path.is_dir()) {
            return Err(Failure::new(
                &input::name(folder),
                "this is a folder, and the other is not",
                "give two files or two folders",
            ));
        }
        let memory = self.search.threads.limits.memory;
        let old_text = input::read(old, memory)?;
        let new_text = input::read(new, memory.saturating_sub(old_text.len()))?;
        let bytes = old_text.len() + new_text.len();
        Ok((vec![Pair::texts(old_text, new_text).at(old, new)], Some(bytes)))
    }
}

pub fn run(arguments: &Diff, output: &Output) -> Result<Status, Failure> {
    let (pairs, held) = arguments.pairs()?;
    let comparer = arguments.comparer(arguments.search.threads.limits.memory.saturating_sub(held.unwrap_or(0)));
    let reports = comparer.compare_all(&pairs).map_err(failure)?;
    let is_unread = |report: &Report| report.functions().iter().any(|found| found.lines() == [None; 2]);
    let is_missing =
        |name: &&String| reports.iter().all(|report| report.function(name).is_none() && !is_unread(report));
    if let Some(missing) = arguments.functions.iter().find(is_missing) {
        let files = if held.is_some() { "neither file" } else { "no changed file" };
        let message = format!("{files} has a function `{missing}` that could be parsed");
        return Err(Failure::new("", message, "leave out --function to see them all"));
    }
    let only_file = held.map(|_| pairs[0].names()[1]);
    if let Some(name) = only_file.filter(|_| reports[0].functions().is_empty()) {
        let message = "neither version has a C function that could be parsed";
        return Err(Failure::new(name, message, "give two versions of a C source file"));
    }
    Ok(Printer::new(output, arguments.shared, !arguments.functions.is_empty(), only_file).print(&reports))
}
