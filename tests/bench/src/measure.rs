//! Timing, in process and of whole processes. Contenders take turns, and the median counts.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::LazyLock;
use std::time::Duration;
use wait4::Wait4;

pub fn here(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The release binary, built now unless `SIGLA` names one.
pub fn sigla() -> Command {
    static BINARY: LazyLock<PathBuf> = LazyLock::new(|| {
        std::env::var_os("SIGLA").map(PathBuf::from).unwrap_or_else(|| {
            let built = Command::new("cargo")
                .args(["build", "--release", "--quiet", "--target-dir", "target"])
                .current_dir(here("../.."))
                .status();
            assert!(built.is_ok_and(|status| status.success()), "sigla does not build");
            here("../../target/release/sigla")
        })
    });
    Command::new(&*BINARY)
}

fn median(mut samples: Vec<f64>) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples[samples.len() / 2]
}

/// Runs each of `count` contenders once a round, and gives each one's median.
pub fn in_turns(rounds: usize, count: usize, mut sample: impl FnMut(usize) -> f64) -> Vec<f64> {
    let mut samples = vec![Vec::new(); count];
    for _ in 0..rounds {
        samples.iter_mut().enumerate().for_each(|(contender, own)| own.push(sample(contender)));
    }
    samples.into_iter().map(median).collect()
}

/// The CPU seconds that one call takes, from a batch of a few milliseconds.
pub fn time_calls(work: &dyn Fn() -> String) -> f64 {
    const BATCH: Duration = Duration::from_millis(3);
    let mut calls = 1;
    loop {
        let start = cpu_time::ThreadTime::now();
        (0..calls).for_each(|_| drop(std::hint::black_box(work())));
        if start.elapsed() >= BATCH {
            return start.elapsed().as_secs_f64() / f64::from(calls);
        }
        calls *= 2;
    }
}

pub struct Usage {
    /// User and system time.
    pub seconds: f64,
    pub output: String,
}

/// Runs a command that must succeed. Its output is kept only if it is small.
pub fn run(command: &mut Command) -> Usage {
    const KEPT: u64 = 1 << 16;
    let mut child = command
        .stdout(Stdio::piped())
        .spawn()
        .unwrap_or_else(|error| panic!("{command:?}: {error}"));
    let mut pipe = child.stdout.take().expect("it is piped");
    let mut start = Vec::new();
    std::io::copy(&mut std::io::Read::take(&mut pipe, KEPT), &mut start).expect("it can be read");
    let more = std::io::copy(&mut pipe, &mut std::io::sink()).expect("the pipe can be read");
    let ended = child.wait4().expect("it was started");
    assert!(ended.status.success(), "{command:?} failed");
    let output = match more {
        0 => String::from_utf8(start).expect("it prints text"),
        _ => format!("{} bytes", KEPT + more),
    };
    Usage { seconds: (ended.rusage.utime + ended.rusage.stime).as_secs_f64(), output }
}

/// Runs sigla in a folder, and also gives its peak resident bytes. GNU time starts it, because a
/// child's peak is never below that of the process that started it.
pub fn run_weighed(folder: &Path, arguments: &[&str]) -> (Usage, u64) {
    let mut command = Command::new("time");
    command.current_dir(folder).args(["-f", "%M", "-o", "peak"]).arg(sigla().get_program());
    let usage = run(command.args(arguments));
    let kilobytes = std::fs::read_to_string(folder.join("peak")).expect("time writes it");
    (usage, kilobytes.trim().parse::<u64>().expect("it is a number") * 1024)
}

/// The median times of commands that must each print what is given with it.
pub fn time_commands(rounds: usize, commands: &mut [(Command, &str)]) -> Vec<f64> {
    in_turns(rounds, commands.len(), |at| {
        let (command, expected) = &mut commands[at];
        let usage = run(command);
        assert_eq!(usage.output.trim_end(), *expected, "{command:?}");
        usage.seconds
    })
}

pub fn duration(seconds: f64) -> String {
    match seconds {
        ..1e-5 => format!("{:.2} µs", seconds * 1e6),
        ..1e-3 => format!("{:.0} µs", seconds * 1e6),
        ..1e-2 => format!("{:.2} ms", seconds * 1e3),
        _ => format!("{:.0} ms", seconds * 1e3),
    }
}

pub fn megabytes(bytes: u64) -> String {
    format!("{:.1} MB", bytes as f64 / 1e6)
}

pub fn row(cells: impl IntoIterator<Item = impl ToString>) {
    println!(
        "| {} |",
        cells.into_iter().map(|cell| cell.to_string()).collect::<Vec<_>>().join(" | ")
    );
}

pub fn header(titles: &[&str]) {
    row(titles);
    row(titles.iter().map(|_| "---"));
}
