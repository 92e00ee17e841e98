//! The `sigla` command. It uses the library's public API alone.

#![forbid(unsafe_code)]

mod cli;

/// Expansion and list processing are mostly allocation, at which this is much faster than the
/// system's.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    cli::main()
}
