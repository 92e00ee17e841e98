//! The REPL with piped input, and the replay of transcripts.

use crate::common::{Folder, Ran, SIGLA, root};

fn session_in(folder: &Folder, input: &str) -> Ran {
    Ran::of(folder.command(SIGLA).arg("repl"), input)
}

fn session(input: &str) -> Ran {
    session_in(&Folder::with(&[]), input)
}

/// The output of a session that must have no errors.
#[track_caller]
fn output(input: &str) -> String {
    let ran = session(input);
    assert_eq!(ran.err, "");
    ran.ok()
}

#[test]
fn piped_input_gives_only_results() {
    let input =
        "x := 2\n(+ x\n 1) (* x 5)\ndisplay \"open\"\n#T{\n f $x\n}\n#S{a ) \"\n}\ny :=\n 7\ny";
    assert_eq!(output(input), "3\n10\nopen\n(f 2)\n\"a ) \\\"\\n\"\n7\n");
    assert_eq!(Ran::of(&mut Folder::with(&[]).command(SIGLA), "+ 1 2\r\n").ok(), "3\n");
}

#[test]
fn errors_go_to_standard_error_and_the_session_goes_on() {
    let ran = session("1\n(lenght '(a))\n)\n:hlep\n:doc\n2\n(open");
    let headlines: Vec<_> = ran.err.lines().filter(|line| line.starts_with("error")).collect();
    assert_eq!(headlines.len(), 5, "{}", ran.err);
    for expected in [
        "<repl>:2:2",
        "did you mean `length`?",
        "did you mean `:help`?",
        "usage: :doc NAME",
        "never closed",
    ] {
        assert!(ran.err.contains(expected), "{}", ran.err);
    }
    assert_eq!(ran.ok(), "1\n2\n");
}

#[test]
fn quit_and_exit_end_the_session() {
    assert_eq!(output("1\n:quit\n2\n"), "1\n");
    assert_eq!(session("(exit 3)\n2\n").status, Some(3));
}

#[test]
fn the_last_result_does_not_disturb_patterns() {
    let input = "
        (define-syntax before (syntax-rules () ((_ _ _ c) c)))
        (define-syntax hole? (syntax-rules (_) ((hole? _) 'hole) ((hole? x) 'other)))
        + 1 2
        (define-syntax after (syntax-rules () ((_ _ _ c) c)))
        before 0 0 (* _ 2)
        after 0 0 (* _ 2)
        (match '(1 2 3) ((_ _ c) (list c _)))
        (car '())
        _
        hole? _";
    assert_eq!(session(input).ok(), "3\n6\n12\n(3 12)\n(3 12)\nhole\n");
}

#[test]
fn a_failed_input_changes_nothing() {
    let input = "x := 1\nx := car 5\n(begin (set! x 2) (define y 3) (define car 4) (error \"no\"))
        (define-syntax x (syntax-rules))\n(list x (car '(5)))\ny";
    let ran = session(input);
    assert!(ran.err.contains("unbound variable `y`"), "{}", ran.err);
    assert_eq!(ran.ok(), "(1 5)\n");
}

#[test]
fn undo_skips_inputs_that_changed_nothing() {
    let input =
        "x := 1\nx = 2\ndefine-template (x) { 3 }\n(x)\n:undo\nx\n:undo\nx\n:undo\n:env\n:undo";
    assert_eq!(
        output(input),
        "3\nundid x\n2\nundid x\n1\nundid x\nnothing is defined yet\nnothing to undo\n"
    );
}

#[test]
fn docstrings_are_shown_and_searched() {
    let input = "define (halve n) {\n \"Splits in twain.\"\n / n 2\n}\n:doc halve\n:apropos TWAIN\nk := 4\n:env";
    let expected = "(halve n)\n  Splits in twain.\n  (procedure, defined at <repl>:1:9)
halve                     Splits in twain.\nprocedure  (halve n)\nvariable   k = 4\n";
    assert_eq!(output(input), expected);
}

#[test]
fn lambdas_and_parts_of_forms_are_documented_too() {
    assert!(output("(define f (lambda (x) \"Same.\" x))\n:doc f").starts_with("(f x)\n  Same.\n"));
    assert_eq!(output(":doc else"), output(":doc cond"));
}

#[test]
fn an_undone_definition_is_unbound_for_earlier_code() {
    assert!(
        session("(define (f) (g))\n(define (g) 1)\n:undo\n(f)")
            .err
            .starts_with("error: unbound variable `g`")
    );
}

#[test]
fn expand_leaves_no_macro() {
    assert_eq!(
        output(":expand (or a (and b c))"),
        "(let ((value/1 a)) (if value/1 value/1 (if b c #f)))\n"
    );
}

#[test]
fn help_and_the_manual_list_every_command() {
    let (help, manual) =
        (output(":help"), std::fs::read_to_string(root().join("docs/repl.md")).unwrap());
    let usages: Vec<_> =
        help.lines().filter(|line| line.starts_with(':')).map(|line| line[..25].trim()).collect();
    assert_eq!(usages.len(), 15);
    usages.iter().for_each(|usage| assert!(manual.contains(&format!("`{usage}`")), "{usage}"));
}

#[test]
fn expanding_runs_and_defines_nothing() {
    let input = "define-hygienic-template (def n) { #T{ define $n (unless #f (display 1)) } }
        :expand1 def a\n:expand (def\n a)\n:env";
    let expected = "(define a (unless #f (display 1)))\n(define a (if #f #!void (display 1)))\nmacro      (def n)\n";
    assert_eq!(output(input), expected);
}

#[test]
fn reload_reads_the_file_again() {
    let folder = Folder::with(&[("my lib.sgl", "n := 1"), ("bad.sgl", "n := 9\n(car 0)")]);
    let rewrite = "(with-output-to-file \"my lib.sgl\" (lambda () (display \"n := 2\")))";
    let ran = session_in(
        &folder,
        &format!(":load my lib.sgl\nn\n{rewrite}\n:reload\nn\n:load bad.sgl\nn"),
    );
    assert!(ran.err.contains("bad.sgl:2:1"), "{}", ran.err);
    assert_eq!(ran.ok(), "loaded my lib.sgl\n1\nloaded my lib.sgl\n2\n2\n");
}

#[test]
fn time_follows_the_result() {
    let printed = output(":time + 1 2\n_");
    let milliseconds =
        printed.strip_prefix("3\ntime: ").and_then(|rest| rest.strip_suffix(" ms\n3\n"));
    assert!(milliseconds.unwrap().parse::<f64>().is_ok(), "{printed}");
}

#[test]
fn data_is_merged_and_can_be_undone() {
    let folder = Folder::with(&[("a.yaml", "x: 1\ny: 2"), ("b.json", r#"{"y": 3}"#)]);
    let input = ":data a.yaml\n:data b.json\n:dialect evolicity\n$x $y\n:undo\n$x $y";
    assert_eq!(session_in(&folder, input).ok(), "data: x, y\ndata: y\n1 3\nundid data\n1 2\n");
}

#[test]
fn a_command_leads_out_of_an_open_block() {
    let ran = session(":dialect evolicity\n#if $a then\n:dialect sigla\n+ 1 2");
    assert!(ran.err.contains("never closed"), "{}", ran.err);
    assert_eq!(ran.ok(), "3\n");
}

#[test]
fn a_python_suite_ends_at_a_blank_line() {
    assert_eq!(
        output(":dialect veer\n%% def twice(n):\n%%     return 2 * n\n\n%{twice(4)}"),
        "8\n"
    );
}

#[test]
fn help_and_exit_point_to_their_commands_unless_they_are_defined() {
    let input = "help\nhelp car\nexit\nhelp := 1\nhelp\nexit 3\n";
    let ran = Ran::of(&mut Folder::with(&[]).command(SIGLA), input);
    let help = "type :help for the commands, or :doc NAME for what a name means\n";
    assert_eq!(ran.out, format!("{help}{help}type :quit or Ctrl-D to leave\n1\n"));
    assert_eq!(ran.status, Some(3));
}

#[test]
fn every_transcript_replays() {
    let transcripts: Vec<_> = root()
        .join("repl-scripts")
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    assert_eq!(transcripts.len(), 9);
    for path in transcripts {
        let printed = Folder::with(&[]).sigla(&["repl", "--replay", path.to_str().unwrap()]).ok();
        assert_eq!(printed, std::fs::read_to_string(path).unwrap());
    }
}

#[test]
fn a_replay_finds_any_difference() {
    let cases = [
        ("sigla> + 1 2\n4\n", "-4\n+3\n"),
        ("sigla> + 1 2\n; no result\n", "+3\n"),
        ("sigla> x := 1\nextra\n", "-extra\n"),
        ("sigla> (+ 1\nsigla> 2)\n3\n", "+  ...> 2)\n"),
        ("sigla> :quit\nsigla> 1\n1\n", "-sigla> 1\n"),
        ("sigla> (car\n", "+error: this `(` is never closed\n"),
    ];
    for (transcript, difference) in cases {
        let ran = Folder::with(&[("t.repl", transcript)]).sigla(&["repl", "--replay", "t.repl"]);
        assert!(ran.out.contains(difference), "{}", ran.out);
        assert_eq!(ran.failed(), "error: the replay differs from t.repl\n");
    }
}

#[test]
fn a_replay_finds_files_beside_its_transcript() {
    let transcript =
        "sigla> :load lib.sgl\r\nloaded lib.sgl\r\nsigla> display n\r\n; one\r\n; a remark\r\n";
    let folder = Folder::with(&[("tour/t.repl", transcript), ("tour/lib.sgl", "n := \"; one\"")]);
    assert_eq!(
        folder.sigla(&["repl", "--replay", "tour/t.repl"]).ok(),
        transcript.replace('\r', "")
    );
}

#[test]
fn a_long_form_runs_at_the_line_that_closes_it() {
    let items = "(\"(\n\" #\\( |(| ; (\n #| (\n |# #S{ (\n })\n".repeat(500);
    assert_eq!(output(&format!("(length '(\n{items}))\n:expand 1\n(+ 1\n 2)\n")), "500\n1\n3\n");
}

#[test]
fn a_transcript_may_have_only_the_first_line_of_a_place() {
    let start = "sigla> (car\n  ...>   1)\nerror: car: expected a pair, found 1\n --> <repl>:1:1\n1 | (car\n  | ^^^^\n";
    for (rest, status) in [("", 0), ("2 |   1)\n  |   ~~\n", 0), ("2 |   2)\n  |   ~~\n", 1)] {
        let folder = Folder::with(&[("t.repl", &format!("{start}{rest}"))]);
        assert_eq!(folder.sigla(&["repl", "--replay", "t.repl"]).status, Some(status), "{rest}");
    }
}
