//! The cells of the Markdown tables that the benchmarks print.

use crate::measure::Cost;

pub fn header(columns: &[&str]) {
    println!("\n| {} |\n|{}", columns.join(" | "), " --- |".repeat(columns.len()));
}

pub fn time(seconds: f64) -> String {
    if seconds < 1.0 { format!("{:.1} ms", seconds * 1e3) } else { format!("{seconds:.2} s") }
}

/// The cells for `kao`'s cost, and for a peer's with the ratio of the times.
pub fn cells(kao: Cost, peer: Option<Cost>) -> String {
    let own = |cost: Cost| format!("{} | {:.1} MB", time(cost.seconds), cost.megabytes);
    format!(
        "{} | {}",
        own(kao),
        peer.map_or(" | | ".into(), |peer| format!("{} | {:.2}", own(peer), peer.seconds / kao.seconds))
    )
}

pub fn geometric_mean(ratios: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = ratios.len() as f64;
    (ratios.map(f64::ln).sum::<f64>() / count).exp()
}
