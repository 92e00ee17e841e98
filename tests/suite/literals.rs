//! Random text goes through `to_literal`, `to_comment` and `to_identifier`, and the target's own
//! tool must give it back.

#![cfg(feature = "default")]

use crate::common::{Folder, has_tool};

const PIECES: &[&str] = &[
    "\"",
    "'",
    "\\",
    "\n",
    "\r",
    "\r\n",
    "\t",
    " ",
    "\0",
    "\x01",
    "\x0b",
    "\x0c",
    "\x1b",
    "\x7f",
    "0",
    "7",
    "a",
    "n",
    "u",
    "c",
    "x41",
    "u000a",
    "?",
    "??/",
    "*/",
    "/*",
    "/",
    "*",
    "//",
    "--",
    "#",
    "$",
    "${x}",
    "$(x)",
    "`",
    "%",
    "%s",
    "{",
    "}",
    ";",
    "!",
    "~",
    "~n",
    "~1_",
    "é",
    "\u{85}",
    "\u{a0}",
    "\u{ad}",
    "€",
    "\u{2028}",
    "\u{202e}",
    "\u{feff}",
    "😀",
    "coding: x",
    "\\\n",
    "if",
    "_",
];

fn texts(is_expressible: fn(char) -> bool) -> Vec<String> {
    let effort: u64 = std::env::var("SIGLA_EFFORT").map_or(1, |times| times.parse().unwrap());
    let mut random = fastrand::Rng::with_seed(effort);
    let mut random_text = || {
        (0..random.usize(0..8)).map(|_| random.choice(PIECES.iter().copied()).unwrap()).collect()
    };
    let all = PIECES.iter().map(|piece| piece.to_string()).chain((0..200).map(|_| random_text()));
    all.map(|text: String| text.chars().filter(|&next| is_expressible(next)).collect()).collect()
}

/// `each` prints the bytes of `LITERAL` in hex, on a line. It is indented, between comments, and
/// may declare `NAME`.
fn round_trip(file: &str, [start, each, end]: [&str; 3], run: &str, allowed: fn(char) -> bool) {
    if !has_tool(run.split(' ').next().unwrap()) {
        return;
    }
    let texts = texts(allowed);
    let each = each.replace("LITERAL", "%{to_literal(t)}").replace("NAME", "%{to_identifier(t)}");
    let comment = "%{to_comment(t)}";
    let template = format!(
        "%{{to_comment('coding: x')}}\n{start}\n%for t in data\n  {comment}\n  {each}\n%end\n{end}\n"
    );
    let folder =
        Folder::with(&[("t.vtl", &template), ("d.json", &serde_json::to_string(&texts).unwrap())]);
    folder.sigla(&["render", "t.vtl", "--data", "d.json", "--indent", "--strict", "-o", file]).ok();

    let printed = folder.shell(run).ok().to_lowercase();
    assert_eq!(printed.lines().count(), texts.len());
    for (line, text) in printed.lines().zip(&texts) {
        let bytes: Vec<u8> = match file {
            "t.vhd" => text.chars().map(|character| character as u8).collect(),
            _ => text.bytes().collect(),
        };
        let wanted: String = bytes.iter().map(|byte| format!("{byte:02x}")).collect();
        assert_eq!(line.replace(' ', ""), wanted, "{text:?}");
    }
}

#[test]
fn c() {
    let start = r#"#include <stdio.h>
static void show(const char *s, size_t n) { while (--n) printf("%{'%'}02x", *s++ & 255); puts(""); }
int main(void) {"#;
    let each = "{ const char NAME[] = LITERAL; show(NAME, sizeof NAME); }";
    round_trip("t.c", [start, each, "}"], "gcc -std=c11 -Wall -Werror t.c && ./a.out", |_| true);
}

#[test]
fn python() {
    let each = "NAME = LITERAL; print(NAME.encode().hex())";
    round_trip("t.py", ["if True:", each, ""], "python3 -W error t.py", |_| true);
}

#[test]
fn javascript() {
    let each = "{ const NAME = LITERAL; console.log(Buffer.from(NAME).toString('hex')); }";
    round_trip("t.js", ["'use strict';", each, ""], "node t.js", |_| true);
}

#[test]
fn rust() {
    let start = r#"fn show(s: &str) { s.bytes().for_each(|b| print!("{b:02x}")); println!(); }
fn main() {"#;
    round_trip(
        "t.rs",
        [start, "let NAME = LITERAL; show(NAME);", "}"],
        "rustc t.rs && ./t",
        |_| true,
    );
}

#[test]
fn sql() {
    let each = "select hex(LITERAL) as NAME;";
    round_trip("t.sql", ["", each, ""], "sqlite3 -bail < t.sql", |_| true);
}

#[test]
fn vhdl() {
    let start = r#"use std.textio.all; entity t is end; architecture sim of t is
procedure show(s: string) is constant h: string := "0123456789abcdef"; variable l: line; begin
for i in s'range loop write(l, h(1 + character'pos(s(i)) / 16) & h(1 + character'pos(s(i)) mod 16));
end loop; writeline(output, l); end; begin process begin"#;
    let parts = [start, "show(LITERAL);", "wait; end process; end;"];
    round_trip("t.vhd", parts, "ghdl -c --std=93 t.vhd -r t", |next| next <= '\u{ff}');
}

/// A line break at the end of a shell's string is written as it is, so it must not be indented.
#[test]
fn shell() {
    let texts = texts(|next| next != '\0');
    let template = "%for t in data\n%{to_comment(t)}\n%{to_identifier(t)}=%{to_literal(t)}\n\
                    printf '%{'%'}s\\0' \"${%{to_identifier(t)}}\"\n%end\n";
    let data = serde_json::to_string(&texts).unwrap();
    let folder = Folder::with(&[("t.sh.vtl", template), ("d.json", &data)]);
    let printed = folder.shell("sigla render t.sh.vtl --data d.json > t.sh && sh -e t.sh").ok();
    assert_eq!(printed.split_terminator('\0').collect::<Vec<_>>(), texts);
}

#[test]
fn other_values_have_each_languages_form() {
    for (value, language, literal) in [
        ("[1, 2.0, 1e21, True, None]", "py", "[1, 2.0, 1.0e21, True, None]"),
        (
            "{'a': [False], '__proto__': 2**53}",
            "js",
            r#"{"a": [false], ["__proto__"]: 9007199254740992n}"#,
        ),
        ("[2**63, -2**63]", "c", "{9223372036854775808ULL, (-9223372036854775807 - 1)}"),
        ("[2**31, 'é\\0']", "java", r#"{2147483648L, "\u00e9\000"}"#),
        ("{'a': 1}", "rust", r#"[("a", 1)]"#),
        ("['a b', 1]", "sh", "'a b' 1"),
        ("[1]", "vhdl", "(0 => 1)"),
        ("-2**32", "verilog", "-34'sd4294967296"),
    ] {
        let folder = Folder::with(&[("t.vtl", &format!("%{{to_literal({value}, '{language}')}}"))]);
        assert_eq!(folder.sigla(&["render", "t.vtl"]).ok(), literal);
    }
    for (value, language) in [("2**64", "c"), ("'€'", "vhdl"), ("'\\0'", "sh"), ("len", "py")] {
        let folder = Folder::with(&[("t.vtl", &format!("%{{to_literal({value}, '{language}')}}"))]);
        assert!(folder.sigla(&["render", "t.vtl"]).failed().contains("has no literal"), "{value}");
    }
}
