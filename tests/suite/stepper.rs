//! `sigla expand --step` and `--once`.

use crate::common::{Folder, Ran};

const MY_OR: &str = "(define-syntax my-or
  (syntax-rules () ((_ e) e) ((_ e r ...) (let ((t e)) (if t t (my-or r ...))))))\n";

fn expand(script: &str, flags: &[&str]) -> Ran {
    Folder::with(&[("s.sgl", script)]).sigla(&[&["expand", "s.sgl"], flags].concat())
}

fn results(steps: &str) -> Vec<&str> {
    steps.lines().filter_map(|line| line.strip_prefix("  after:  ")).collect()
}

#[test]
fn steps_are_shown_in_their_place_within_hidden_macros() {
    let expected = "step 1 of 2: my-or, defined at s.sgl:1:16, used at s.sgl:3:9
  before: (when c «(my-or a t)»)
  after:  (when c «(let ((t/1 a)) (if t/1 t/1 (my-or t)))»)

step 2 of 2: my-or, defined at s.sgl:1:16, used at s.sgl:2:64
  before: (when c (let ((t/1 a)) (if t/1 t/1 «(my-or t)»)))
  after:  (when c (let ((t/1 a)) (if t/1 t/1 «t»)))
";
    assert_eq!(expand(&format!("{MY_OR}(when c (my-or a t))"), &["--step"]).ok(), expected);
}

#[test]
fn the_prelude_is_shown_on_request() {
    assert!(expand("(when a b)", &["--step"]).ok().starts_with("no steps"));
    let steps = expand("(when a b)", &["--step", "--prelude"]).ok();
    assert!(steps.starts_with("step 1 of 1: when, defined in prelude/syntax.sgl"), "{steps}");
    assert_eq!(results(&steps), ["«(if a (begin b))»"]);
}

#[test]
fn different_names_never_look_alike() {
    let script = "define-hygienic-template (m e) { #T{ list $(gensym 't) $(gensym 't) t $e } }\n(lambda (list) (m t))";
    assert_eq!(
        results(&expand(script, &["--step"]).ok()),
        ["(lambda (list) «(list/1 t/1 t/1.2 t/1* t)»)"]
    );
}

#[test]
fn a_copied_argument_is_stepped_once_in_each_place_but_not_in_quotes() {
    let script =
        format!("{MY_OR}define-template (copy e) {{ #T{{ f '$e $e $e }} }}\ncopy (my-or 1)");
    let steps = expand(&script, &["--step"]).ok();
    assert_eq!(results(&steps)[1..], ["(f '(my-or 1) «1» (my-or 1))", "(f '(my-or 1) 1 «1»)"]);
}

#[test]
fn an_error_comes_after_the_steps_that_led_there() {
    let ran = expand(&format!("{MY_OR}(my-or (if))"), &["--step"]);
    assert_eq!(results(&ran.out), ["«(if)»"]);
    assert!(ran.failed().starts_with("error: malformed `if`"));
}

#[test]
fn an_endless_expansion_gives_a_few_steps_and_a_first_one() {
    let script = "(define-syntax grow (syntax-rules () ((_ x) (grow (x x)))))\n(grow 1)\n(grow 2)";
    let ran = expand(script, &["--step", "--max-steps", "50000"]);
    assert!(
        ran.out.len() < 200_000 && ran.out.ends_with("the steps after step 20 are not shown\n")
    );
    assert!(ran.failed().contains("`grow`"));
    let script = script.replace("(grow (x x))", "(if (grow (x x)))");
    assert!(expand(&script, &["--once"]).ok().ends_with("(if (grow (1 1)))\n(if (grow (2 2)))\n"));
}

#[test]
fn a_template_shows_its_forms_and_its_dialects_steps() {
    let folder = Folder::with(&[("t.evol", "#foreach $x in $xs loop\n$x\n#end\n")]);
    let steps = folder.sigla(&["expand", "--step", "t.evol"]).ok();
    assert!(steps.starts_with("evolicity compiles t.evol to\n  (render-template"), "{steps}");
    assert!(steps.contains("step 1 of 3: evol:loop, defined in prelude/evolicity.sgl"), "{steps}");
    folder.write("t.sgl", folder.sigla(&["expand", "--once", "t.evol"]).ok());
    assert_eq!(folder.sigla(&["run", "t.sgl", "--set", "xs=[1,2]"]).ok(), "1\n2\n");
}

#[test]
fn once_expands_only_the_outermost_uses() {
    let forms = expand(&format!("{MY_OR}(when '(my-or 0) (my-or (my-or 1) t))"), &["--once"]).ok();
    assert!(forms.starts_with("(define-syntax my-or"), "{forms}");
    assert!(
        forms.ends_with("(when '(my-or 0) (let ((t/1 (my-or 1))) (if t/1 t/1 (my-or t))))\n"),
        "{forms}"
    );
}

#[test]
fn what_once_prints_runs_the_same() {
    let scripts = [
        "(define t 5) (define t/1 6) (write (my-or #f (list t t/1)))",
        "(write (let ((if list) (let 2)) (my-or #f (if let))))",
        "(write (let ((x 1)) (let-syntax ((m (syntax-rules () ((_) x)))) (let ((x 2)) (list x (m))))))",
        "(define-syntax m (syntax-rules () ((_ e) (let ((list (list e))) (cons 'list list))))) (write (m 1))",
        "(define-syntax m (syntax-rules () ((_ f) (begin (define n 1) (define (f) n))))) (define n 2) (m f) (write (list n (f)))",
        "define-template (m e) {\n g := (gensym)\n #T{ let (($g 1)) (list $g $e) }\n}\n(define g/1 2) (write (m g/1))",
    ];
    for script in scripts {
        let folder = Folder::with(&[("s.sgl", &format!("{MY_OR}{script}"))]);
        folder.write("once.sgl", folder.sigla(&["expand", "--once", "s.sgl"]).ok());
        assert_eq!(
            folder.sigla(&["once.sgl"]).ok(),
            folder.sigla(&["s.sgl"]).ok(),
            "{}",
            folder.read("once.sgl")
        );
    }
}

#[test]
fn once_and_step_exclude_each_other() {
    assert_eq!(expand("1", &["--once", "--step"]).status, Some(2));
}
