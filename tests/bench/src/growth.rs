//! How time and memory grow with the input, with the output, and with the number of renders.

use crate::cases::{CASES, Case};
use crate::measure::{Usage, duration, header, in_turns, megabytes, row, run_weighed};
use crate::programs::{deep, wide};
use sigla::{Dialect, Engine, Template, Value};
use std::path::Path;

/// For each dialect: a template's start, a piece that can be repeated, and its end. The piece writes
/// `[n]` for each item of `items`.
const LOOPS: [(&str, &str, [&str; 3]); 5] = [
    ("Veer", "t.vtl", ["", "%for item in items\n[%{item['n']}]\n%end\n", ""]),
    ("efficient", "t.eft", ["", "{@{items}}[{{value.n}}]\n{@{/}}", ""]),
    ("Evolicity", "t.evol", ["", "#foreach $item in $items loop\n[$item.n]\n#end\n", ""]),
    (
        "`#S`",
        "t.sgl",
        ["#S{", "${text-for (item) (map-ref data \"items\") #S{[${map-ref item \"n\"}]\n}}", "}"],
    ),
    ("comtemplate", "t.ctp", ["main(items) ::= {", "<<for(items, {[<<@item.n>>]\n\n})>>", "}"]),
];

fn items(count: usize) -> String {
    format!("{{\"items\": [{}]}}", vec![r#"{"n": 7}"#; count].join(","))
}

/// The time and peak memory of rendering `file`, which must write so many items.
fn render(folder: &Path, file: &str, template: &str, data: &str, written: usize) -> (Usage, u64) {
    std::fs::write(folder.join("d.json"), data).unwrap();
    let expected = if written * 4 > 1 << 16 {
        format!("{} bytes", written * 4)
    } else {
        "[7]\n".repeat(written)
    };
    let (usage, peak) = measure(folder, &["render", file, "--data", "d.json"], template);
    assert_eq!(usage.output, expected, "{file}");
    (usage, peak)
}

fn measure(folder: &Path, arguments: &[&str], text: &str) -> (Usage, u64) {
    std::fs::write(folder.join(arguments[1]), text).unwrap();
    run_weighed(folder, arguments)
}

pub fn scaling() {
    header(&["ten times the", "time before", "time grows by", "memory grows by"]);
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let compare = |name: &str, size: usize, at_size: &dyn Fn(usize) -> (Usage, u64)| {
        let (mut peaks, mut outputs) = ([0.0; 2], [None, None]);
        let times = in_turns(7, 2, |at| {
            let (usage, peak) = at_size([size, 10 * size][at]);
            assert_eq!(
                &usage.output,
                outputs[at].get_or_insert_with(|| usage.output.clone()),
                "{name}"
            );
            peaks[at] = peak as f64;
            usage.seconds
        });
        row([
            name.to_owned(),
            duration(times[0]),
            format!("{:.1}", times[1] / times[0]),
            format!("{:.1}", peaks[1] / peaks[0]),
        ]);
    };
    let script = |text: String| measure(folder, &["run", "s.scm"], &text);
    compare("definitions (expand-wide)", 2_000, &|size| script(wide(size)));
    compare("macro uses (expand-deep)", 4, &|size| script(deep(400, size)));
    for (name, file, [start, piece, end]) in LOOPS {
        compare(&format!("template, {name}"), 1_000, &|size| {
            render(folder, file, &[start, &piece.repeat(size), end].concat(), &items(1), size)
        });
        compare(&format!("data, {name}"), 50_000, &|size| {
            render(folder, file, &[start, piece, end].concat(), &items(size), size)
        });
    }
    for Case { name, size, files, arguments } in CASES {
        compare(name, size, &|size| {
            let folder = tempfile::tempdir().unwrap();
            std::fs::create_dir(folder.path().join("in")).unwrap();
            for (file, text) in files(size) {
                std::fs::write(folder.path().join(file), text).unwrap();
            }
            run_weighed(folder.path(), &arguments.split(' ').collect::<Vec<_>>())
        });
    }
}

pub fn streaming() {
    header(&["1 GB from a loop in", "time", "peak resident memory"]);
    let (folder, line) = (tempfile::tempdir().unwrap(), "x".repeat(998));
    std::fs::write(folder.path().join("d.json"), items(1_000)).unwrap();
    for (name, file, text) in [
        (
            "Veer",
            "t.vtl",
            format!("%for a in items\n%for b in items\n{line}%{{b['n']}}\n%end\n%end\n"),
        ),
        (
            "efficient",
            "t.eft",
            format!("{{@{{items}}}}{{@{{~items}}}}{line}{{{{value.n}}}}\n{{@{{/}}}}{{@{{/}}}}"),
        ),
        (
            "Evolicity",
            "t.evol",
            format!(
                "#foreach $a in $items loop\n#foreach $b in $items loop\n{line}$b.n\n#end\n#end\n"
            ),
        ),
        (
            "`#S`",
            "t.sgl",
            format!(
                "l := map-ref data \"items\"\ntext-for (a) l (text-for (b) l #S{{{line}${{map-ref b \"n\"}}\n}})"
            ),
        ),
        (
            "comtemplate",
            "t.ctp",
            format!("main(items) ::= for(items, for(items, {{{line}<<@item.n>>\n\n}}))"),
        ),
    ] {
        std::fs::write(folder.path().join(file), text).unwrap();
        let (usage, peak) = run_weighed(folder.path(), &["render", file, "--data", "d.json"]);
        assert_eq!(usage.output, "1000000000 bytes", "{name}");
        row([name.to_owned(), duration(usage.seconds), megabytes(peak)]);
    }
}

fn resident_bytes() -> u64 {
    let status = std::fs::read_to_string("/proc/self/status").expect("this section needs Linux");
    let kilobytes = status.lines().find_map(|line| {
        line.strip_prefix("VmRSS:")?.trim_end_matches("kB").trim().parse::<u64>().ok()
    });
    kilobytes.expect("the status has the resident size") * 1024
}

pub fn flat_memory() {
    header(&["work", "resident after a tenth", "after all"]);
    let repeat = |name: &str, times: usize, work: &dyn Fn(usize)| {
        (0..times / 10).for_each(work);
        let early = resident_bytes();
        (times / 10..times).for_each(work);
        row([name.to_owned(), megabytes(early), megabytes(resident_bytes())]);
    };
    let parity = "(define (even n) (or (= n 0) (odd (- n 1)))) (define (odd n) (and (> n 0) (even (- n 1))))";
    let closures =
        Template::new(Dialect::Sigla, format!("(let () {parity} (if (even 4) \"yes\" \"no\"))"))
            .unwrap();
    repeat("1,000,000 renders with cyclic closures", 1_000_000, &|_| {
        assert_eq!(closures.render(&()).unwrap(), "yes")
    });
    let lists =
        Template::new(Dialect::Veer, "%% ring = [1]\n%% ring.append(ring)\n%{len(ring)}").unwrap();
    repeat("1,000,000 renders with cyclic Python lists", 1_000_000, &|_| {
        assert_eq!(lists.render(&()).unwrap(), "2")
    });
    let engine = |n: usize| {
        Engine::new()
            .eval(format!(
                "{parity} (define name-{n} (list (gensym))) (set-cdr! name-{n} name-{n}) (even 4)"
            ))
            .unwrap()
    };
    repeat("10,000 engines", 10_000, &|n| assert_eq!(engine(n).as_bool(), Some(true)));
    for (name, dialect, text) in [
        ("Veer", Dialect::Veer, "%{n} N"),
        ("efficient", Dialect::Efficient, "{{n}} N"),
        ("Evolicity", Dialect::Evolicity, "$n N"),
        (
            "`#S`",
            Dialect::Sigla,
            "x-N := map-ref data \"n\"
#S{${x-N} N}",
        ),
        ("comtemplate", Dialect::Comtemplate, "main(n) ::= {<<n>> N}"),
        ("Mustache", Dialect::Mustache, "{{n}} N"),
    ] {
        let data = Value::map([("n", 7.into())]);
        repeat(&format!("100,000 templates compiled and dropped, {name}"), 100_000, &|n| {
            let template = Template::new(dialect, text.replace('N', &n.to_string())).unwrap();
            assert_eq!(template.render(&data).unwrap().trim_end(), format!("7 {n}"));
        });
    }
}
