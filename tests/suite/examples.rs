//! Builds and runs what `docs/examples/` has for scripts and for hosts.

use crate::common::{Folder, Ran, has_tool, root};
use std::process::Command;

fn compile_and_run(c: &str) -> String {
    Folder::with(&[("main.c", c)]).shell("gcc -Wall -Wshadow -Werror main.c && ./a.out").ok()
}

#[test]
fn the_message_encoders_compile_and_encode() {
    let example = root().join("docs/examples/sigla");
    let encoders = Ran::of(
        Command::new(crate::common::SIGLA).current_dir(example).args([
            "render",
            "messages.c.sgl",
            "--data",
            "messages.yaml",
        ]),
        "",
    )
    .ok();
    let main = r#"
        #include <stdio.h>
        int main(void) {
            uint8_t bytes[9];
            size_t size = link_encode_ping(bytes, 0x0201);
            size += link_encode_reading(bytes + size, 3, 0x07060504, 0x0908);
            for (size_t i = 0; i < size; i++) printf("%d", bytes[i]);
        }"#;
    if has_tool("gcc") {
        assert_eq!(compile_and_run(&(encoders + main)), "123456789");
    }
}

#[test]
#[cfg(feature = "xml")]
fn the_headers_of_the_peripherals_compile() {
    let main = r#"
        #include "sys_timer.h"
        #include "uart0.h"
        #include "uart1.h"
        #include <stdio.h>
        int main(void) {
            printf("%s %x %x %x", UART1_NAME, UART1_DATA, UART0_CTRL_STOP_BITS_MASK, SYS_TIMER_LOAD);
        }"#;
    let folder = Folder::with(&[("main.c", main)]);
    let [script, chip] = ["peripherals.sgl", "chip.svd"]
        .map(|name| root().join("docs/examples/sigla").join(name).to_str().unwrap().to_owned());
    assert_eq!(folder.sigla(&["render", &script, "--data", &chip, "--strict"]).ok(), "");
    if has_tool("gcc") {
        let printed = folder.shell("gcc -Wall -Werror main.c && ./a.out").ok();
        assert_eq!(printed, "UART1 40002004 30 40008010");
    }
}

/// The crate is built outside the checkout, as a user's is, with this checkout's versions.
#[test]
fn a_hosts_crate_builds_without_the_default_features() {
    let (example, folder) = (root().join("docs/examples/embedding"), Folder::with(&[]));
    for file in [
        "Cargo.toml",
        "build.rs",
        "templates/palettes.sgl",
        "examples/colours.rs",
        "examples/threads.rs",
        "examples/dsl_to_c.rs",
    ] {
        folder.write(
            file,
            std::fs::read_to_string(example.join(file))
                .unwrap()
                .replace("\"../../..\"", &format!("{:?}", root())),
        );
    }
    folder.write("Cargo.lock", std::fs::read(root().join("Cargo.lock")).unwrap());
    let cargo = |arguments: &[&str]| {
        let mut command = folder.command(env!("CARGO"));
        Ran::of(
            command
                .args(arguments)
                .args(["--offline", "--quiet"])
                .env("CARGO_TARGET_DIR", env!("CARGO_TARGET_TMPDIR")),
            "",
        )
        .ok()
    };
    let tree = cargo(&["tree"]);
    assert!(tree.contains("lexpr"), "{tree}");
    for needless in ["clap", "rustyline", "rustix", "serde_json", "sha2", "tempfile"] {
        assert!(!tree.contains(needless), "{needless} in {tree}");
    }

    let colours = || cargo(&["run", "--example", "colours"]);
    assert_eq!(colours(), "Red is #ff0000\nTeal is #008080\n");
    let rebuilt = cargo(&["build", "--example", "colours", "--message-format=json"]);
    assert!(rebuilt.contains(r#""fresh":true"#) && !rebuilt.contains(r#""fresh":false"#));
    let palettes = "templates/palettes.sgl";
    folder
        .write(palettes, folder.read(palettes).replace("(second colour)", "(+ 1 (second colour))"));
    assert_eq!(colours(), "Red is #ff0001\nTeal is #008081\n");

    assert_eq!(cargo(&["run", "--example", "threads"]), "2 4 6 8 10\n3 6 9 12 15\n4 8 12 16 20\n");
    let c = cargo(&["run", "--example", "dsl_to_c"]);
    if has_tool("gcc") {
        assert_eq!(compile_and_run(&c), "55\n");
    }
}

/// `cargo install --git` looks at every manifest, and wants to find just one with a binary.
#[test]
fn only_the_main_package_has_a_binary() {
    for package in ["docs/examples/embedding", "tests/bench"] {
        let mut command = Command::new(env!("CARGO"));
        command.args(["metadata", "--no-deps", "--offline", "--format-version=1"]);
        let metadata = Ran::of(command.current_dir(root().join(package)), "").ok();
        assert!(metadata.contains(r#""kind":["example"]"#), "{package}");
        assert!(!metadata.contains(r#""kind":["bin"]"#), "{package}");
    }
}
