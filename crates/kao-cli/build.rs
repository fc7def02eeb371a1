//! Links the program statically on Linux with glibc, if a trial shows that this works.
//!
//! Loading shared libraries and relocating are a third of a short run. Rust's own switch for this,
//! `+crt-static`, cannot be set for one package, and procedural macros do not build with it.

use std::env;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// Set to anything, it keeps the program dynamic and position-independent, as a distribution may want.
const OPT_OUT: &str = "KAO_LINK_DYNAMICALLY";

/// The shared libraries that the standard library asks the linker for.
const SHARED: [&str; 7] = ["gcc_s", "util", "rt", "pthread", "m", "dl", "c"];

/// A linker script that stands in for each of them.
const STAND_IN: &str = "GROUP(libgcc_eh.a libgcc.a libutil.a librt.a libpthread.a libm.a libdl.a libc.a)\n";

/// Uses what static linking is known to break: threads and unwinding.
const TRIAL: &str = "fn main() { assert!(std::thread::spawn(|| panic!()).join().is_err()) }";

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-env-changed={OPT_OUT}");
    let (target, folder) = (variable("TARGET"), PathBuf::from(variable("OUT_DIR")));
    let is_wanted = target.ends_with("-linux-gnu") && target == variable("HOST") && env::var_os(OPT_OUT).is_none();
    let arguments = [format!("-L{}", folder.display()), "-static".into(), "-no-pie".into()];
    if is_wanted && works(&folder, &arguments).unwrap_or(false) {
        arguments.iter().for_each(|argument| println!("cargo::rustc-link-arg-bins={argument}"));
    }
}

fn variable(name: &str) -> String {
    env::var(name).unwrap_or_default()
}

/// Puts the stand-ins in `folder`, and says whether a program that is linked with `arguments` runs.
fn works(folder: &Path, arguments: &[String]) -> io::Result<bool> {
    SHARED.iter().try_for_each(|name| fs::write(folder.join(format!("lib{name}.so")), STAND_IN))?;
    let (source, program) = (folder.join("trial.rs"), folder.join("trial"));
    fs::write(&source, TRIAL)?;
    let mut compiler = Command::new(variable("RUSTC"));
    compiler.arg(source).arg("-o").arg(&program);
    compiler.args(variable("CARGO_ENCODED_RUSTFLAGS").split('\x1f').filter(|flag| !flag.is_empty()));
    compiler.args(env::var("RUSTC_LINKER").map(|linker| format!("-Clinker={linker}")));
    compiler.args(arguments.iter().map(|argument| format!("-Clink-arg={argument}")));
    let succeeds = |command: &mut Command| command.stderr(Stdio::null()).status().map(|status| status.success());
    Ok(succeeds(&mut compiler)? && succeeds(&mut Command::new(program))?)
}
