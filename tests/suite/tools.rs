//! The tools that every dialect has, and the Lisp's forms for generators.

#![cfg(feature = "default")]

use crate::common::{Folder, Ran};

fn render(name: &str, text: &str, flags: &[&str]) -> Ran {
    Folder::with(&[(name, text)]).sigla(&[&["render", name], flags].concat())
}

#[track_caller]
fn value(code: &str) -> String {
    Folder::with(&[]).sigla(&["eval", code, "--strict"]).ok().trim_end().to_owned()
}

#[test]
fn every_dialect_calls_tools_and_functions_with_hyphens() {
    for (name, text) in [
        ("t.c.vtl", "%{to_literal(shout_it(snake_case(x)))}"),
        ("t.c.eft", "{{to_literal(shout_it(snake_case(x)))}}"),
        ("t.c.eft", "{{x}snake_case|shout_it|to_literal}"),
        ("t.c.ctp", "main(x) ::= {<<to_literal(shout_it(x.snake_case))>>}"),
        ("t.c.evol", "@to_literal (@shout_it ($y))"),
    ] {
        let folder =
            Folder::with(&[(name, text), ("l.sgl", "define (shout-it s) { string-upcase s }")]);
        let command = format!("sigla render {name} --load l.sgl --set x=aB --set y=a_b --strict");
        assert_eq!(folder.shell(&command).ok().trim_end(), "\"A_B\"", "{text}");
    }
}

#[test]
fn a_template_may_count_on_a_tools_name_being_undefined() {
    for (name, text) in [
        ("t.vtl", "%% try: x = wrap + data\n%% except NameError: x = snake_case('No')\n%{x}"),
        ("t.vtl", "%% try: align\n%% except: align = 'no'\n%{align}"),
        ("t.eft", "{?{wrap || to_literal || data}}yes{?{/}}no"),
        ("t.ctp", "main() ::= {<<@align ?: 'no'>>}"),
        ("t.evol", "#if $align then\nyes\n#else\nno\n#end"),
        ("t.sgl", "define (f) (wrap)\ndefine (wrap) \"no\"\n(f)"),
    ] {
        assert_eq!(render(name, text, &[]).ok().trim_end(), "no", "{text}");
    }
}

#[test]
fn a_tool_writes_the_language_of_the_file_that_gets_its_text() {
    let template = "%function body()\n%{to_comment(fresh('t'))} %{to_literal(True)}\n%end\n\
                    %% texts = [body() for _ in range(3)]\n\
                    %% seen = {to_identifier('a-b') for _ in range(2)}\n\
                    %% emit_file('a.sql', texts[1]); emit_file('b.py', texts[0])\n\
                    %% emit_file('c.rs', to_literal('\\1')[1:-1])\n";
    for (name, main) in [("t.vtl", ""), ("t.c.vtl", "%{texts[2]}")] {
        let folder = Folder::with(&[(name, &format!("{template}{main}"))]);
        let printed = folder.sigla(&["render", name, "--strict"]).ok();
        assert_eq!(printed, if main.is_empty() { "" } else { "/* t_2 */ true\n" });
        let files = ["b.py", "a.sql", "c.rs"].map(|file| folder.read(file));
        assert_eq!(files, ["# t True\n", "-- t_1 TRUE\n", "\\u{1}"]);
    }
    assert!(render("t.vtl", "%{to_literal(1)}", &[]).failed().contains("--target"));
    let twice = "%% c = to_comment('x'); emit_file('a.c', c); emit_file('a.py', c)\n";
    assert!(render("t.vtl", twice, &[]).failed().contains("different languages"));
}

#[test]
fn a_legal_identifier_stays_as_it_is() {
    for (text, language, name) in [
        ("Class", "py", "Class"),
        ("class", "py", "class_"),
        ("Signal", "vhdl", "Signal_1"),
        ("2nd try", "c", "v2nd_try"),
        ("", "go", "v"),
    ] {
        assert_eq!(value(&format!("to-identifier {text:?} '{language}")), format!("{name:?}"));
    }
}

#[test]
fn wrap_and_align_count_columns() {
    for (call, text) in [
        (
            r"wrap('aa bb  c\n\n  日本語 x yyyyyyyyy\n', 8)",
            "aa bb  c\n\n  日本語\n  x\n  yyyyyyyyy\n",
        ),
        (r"align([['日本', 1, 'x'], ['e\u0301', 22, '']])", "日本 1  x\ne\u{301}    22"),
        (r"align([('a', 'b'), ('ccc', 'd')], ' | ')", "a   | b\nccc | d"),
        (r"align('\ta\t1\n// a long line\n\tbbb\t2\n')", "\ta   1\n// a long line\n\tbbb 2\n"),
        (r"align(['x += 3', 'abcd = 1', 'y <= 2'], '=')", "x    += 3\nabcd = 1\ny    <= 2"),
        (r"align(['a = b = 1', 'ccc= 2'], '=')", "a   = b = 1\nccc = 2"),
    ] {
        assert_eq!(render("t.vtl", &format!("%{{{call}}}"), &[]).ok(), text);
    }
}

#[test]
fn a_dotted_name_reads_fields_hygienically() {
    let setup = "(define-record-type point (point* x) point? (x get-x))
                 (define m (make-map \"p\" (point* (make-map 'y '(7 8))) 200 'ok))";
    for (code, wanted) in [
        ("(list m.p.x.y.1 m.200)", "(8 ok)"),
        ("(define-syntax f (syntax-rules () ((_) m.200))) (let ((m 1) (field-ref 2)) (f))", "ok"),
        (
            "(define-syntax f (syntax-rules () ((_ e) (let ((m (point* 1))) (list m.x e))))) (f m.200)",
            "(1 ok)",
        ),
        ("(define (f) later.x) (define later (point* 3)) (f)", "3"),
        ("(define (f m) m.p) (begin (define-values (m.p) 4)) (f m)", "4"),
        ("(define (f q) (q.v q)) (define-record-type q (q* v) q? (v q.v)) (f (q* 5))", "5"),
    ] {
        assert_eq!(value(&format!("{setup}\n{code}")), wanted);
    }
    let error = render("t.sgl", "#S{ ${data.reg.nmae}}", &["--set", "reg.name=a"]).failed();
    assert!(error.contains("t.sgl:1:7") && error.contains("did you mean `name`"), "{error}");
}

#[test]
fn a_dotted_name_reads_a_hosts_object() {
    struct Chip;
    impl sigla::Object for Chip {
        fn get(&self, name: &str) -> Result<Option<sigla::Value>, sigla::Error> {
            Ok((name == "pins").then(|| 40.into()))
        }
    }
    let data = sigla::Value::map([("chip", sigla::Value::object(Chip))]);
    let template = sigla::Template::new(sigla::Dialect::Sigla, "#S{${data.chip.pins}}").unwrap();
    assert_eq!(template.render(&data).unwrap(), "40");
}

#[test]
fn regular_expressions_sorting_and_grouping() {
    for (code, wanted) in [
        (r#"regex-search "(a)|(b)(?=c)" "xbbc""#, r#"("b" #f "b")"#),
        (r#"regex-search "x" """#, "#f"),
        (r#"map cadr (regex-find-all "(\\w)=" "é=1 b=2")"#, r#"("é" "b")"#),
        (r#"regex-replace "(?<k>\\w)=(\\d)" "a=1" "$2_${k}$$""#, r#""1_a$""#),
        (r#"regex-replace "x*" "éxb" "-""#, r#""-é--b-""#),
        (r#"regex-replace "_(.)" "a_b" (lambda (all c) (string-upcase c))"#, r#""aB""#),
        (r#"regex-split ", *" "a,  b,""#, r#"("a" "b" "")"#),
        (
            r#"sort-by cdr '((a "b" 1) (b "a" 2) (c "a" 1) (d "b" 1))"#,
            r#"((c "a" 1) (b "a" 2) (a "b" 1) (d "b" 1))"#,
        ),
        ("sort-by abs #(1 -3 2) >", "#(-3 2 1)"),
        (
            r#"text-join "; " (xs k) (group-by odd? '(1 2 3)) #S{${k}:${text-join "," (x) xs x}}"#,
            r##""#t:1,3; #f:2""##,
        ),
    ] {
        assert_eq!(value(code), wanted);
    }
    let failure = |code: &str| Folder::with(&[]).sigla(&["eval", code]).failed();
    assert!(failure(r#"regex-split "(" """#).contains("invalid pattern"));
    assert!(
        failure(r#"regex-search "(a*)*\\1b(?=c)" (make-string 40 #\a)"#).contains("step limit")
    );
}

#[test]
fn likely_mistakes_are_pointed_out() {
    for (name, text, part) in [
        ("t.sgl", "#S{${data}}", "a map is inserted"),
        ("t.sgl", "#S{${(open-output-string)}}", "a port is inserted"),
        ("t.vtl", "%if 1:\n%end\n", "`%if` takes no colon"),
        ("t.vtl", "%for x in 'a':\n%end\n", "`%for` takes no colon"),
        ("t.vtl", "%function f():\n%end\n", "this colon is text"),
        ("t.vtl", "%for x in 'a'\n%endfor\n", "`%endfor` is text"),
    ] {
        let error = render(name, text, &["--strict"]).failed();
        assert!(error.contains(part), "{text}: {error}");
    }
}
