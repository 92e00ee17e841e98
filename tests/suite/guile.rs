//! Generated programs must print what they print in Guile. `SIGLA_EFFORT` multiplies their number.

use crate::common::{Folder, Ran, has_tool, root};
use fastrand::Rng;

const NAMES: [&str; 3] = ["a", "b", "c"];

fn pick(rng: &mut Rng, choices: &[impl ToString]) -> String {
    choices[rng.usize(..choices.len())].to_string()
}

/// Each case is a script that prints one line.
fn agree(preamble: &str, count: u64, case: impl Fn(&mut Rng) -> String) {
    if !has_tool("guile") {
        return;
    }
    let effort = std::env::var("SIGLA_EFFORT").map_or(1, |effort| effort.parse().unwrap());
    let cases: Vec<_> = (0..count * effort).map(|seed| case(&mut Rng::with_seed(seed))).collect();
    let script = format!("{preamble}\n{}(newline)", cases.join("(newline)\n"));
    let folder = Folder::with(&[("cases.scm", &script)]);

    let theirs = Ran::of(folder.command("guile").args(["--no-auto-compile", "cases.scm"]), "").ok();
    let ours = folder.sigla(&["cases.scm"]).ok();
    assert_eq!([ours.lines().count(), theirs.lines().count()], [cases.len(); 2]);
    for ((case, ours), theirs) in cases.iter().zip(ours.lines()).zip(theirs.lines()) {
        assert_eq!(ours, theirs, "{case}");
    }
}

/// What the code being generated can refer to.
#[derive(Clone)]
struct Scope {
    /// The three names, and pattern variables that hold a name.
    names: Vec<String>,
    /// Pattern variables that hold an expression.
    expressions: Vec<String>,
    /// Each is used as `(macro name expression)`.
    macros: Vec<String>,
}

/// Writes programs in which three names are bound, passed and compared in every way.
struct Writer<'a> {
    rng: &'a mut Rng,
    serial: usize,
    helpers: String,
}

impl Writer<'_> {
    fn expression(&mut self, scope: &Scope, depth: u32) -> String {
        let name = pick(self.rng, &scope.names);
        if depth == 0 {
            let is_argument = !scope.expressions.is_empty() && self.rng.bool();
            return if is_argument { pick(self.rng, &scope.expressions) } else { name };
        }
        self.serial += 1;
        let value = format!("'v{}", self.serial);
        let inner = self.expression(scope, depth - 1);
        match self.rng.u8(..9) {
            0 => format!("(let (({name} {value})) {inner})"),
            1 => format!("((lambda ({name}) {inner}) {})", self.expression(scope, 0)),
            2 => format!("(let () (define {name} {value}) {inner})"),
            3 => format!("(list {name} {inner} '{name})"),
            4 => {
                let transformer = self.transformer(scope, depth - 1);
                let mut scope = scope.clone();
                let keyword = format!("m{}", self.serial);
                scope.macros = vec![keyword.clone()];
                let body = format!("({keyword} {name} {})", self.expression(&scope, depth - 1));
                let binder = pick(self.rng, &scope.names);
                format!(
                    "(let-syntax (({keyword} {transformer})) (let (({binder} {value})) {body}))"
                )
            }
            5 => {
                let alias = format!("(identifier-syntax (list {name}))");
                format!("(syntax-parameterize ((it {alias})) (list it {inner}))")
            }
            _ if scope.macros.is_empty() => {
                format!("(list {inner} {} it)", self.expression(scope, 0))
            }
            _ => format!("({} {name} {inner})", pick(self.rng, &scope.macros)),
        }
    }

    /// A top-level function from a name and an expression to a form.
    fn helper(&mut self) -> String {
        let mut scope = Scope::top_level();
        scope.names.push("#,name".to_owned());
        scope.expressions.push("#,form".to_owned());
        let [binder, used] = [(); 2].map(|()| pick(self.rng, &scope.names));
        self.serial += 1;
        let helper = format!("helper{}", self.serial);
        let body = format!("(let (({binder} '{helper})) (list {used} #,form))");
        self.helpers += &format!("(define ({helper} name form) #`{body})");
        helper
    }

    fn transformer(&mut self, outer: &Scope, depth: u32) -> String {
        self.serial += 1;
        let [keyword, name, form, made] =
            ["k", "n", "e", "t"].map(|stem| format!("{stem}{}", self.serial));
        let mut scope = outer.clone();
        scope.names.push(name.clone());
        scope.expressions.push(form.clone());
        let other = pick(self.rng, &outer.names);
        let first = format!("(list {form} {})", self.expression(&scope, depth));

        let result = match self.rng.u8(..8) {
            0 => return format!("(syntax-rules () ((_ {name} {form}) {first}))"),
            1 => {
                let literal = format!("((_ {other} {form}) #''literal)");
                let general = format!("((_ {name} {form}) #'{first})");
                return format!("(lambda (x) (syntax-case x ({other}) {literal} {general}))");
            }
            2 | 3 => {
                let context = pick(self.rng, &[keyword.as_str(), &name, "here"]);
                scope.names.push(made.clone());
                let body = self.expression(&scope, depth);
                let body = format!("(list {made} (let (({made} '{form})) (list {form} {body})))");
                format!("(with-syntax (({made} (datum->syntax #'{context} '{other}))) #'{body})")
            }
            4 => {
                let body = format!("(let (({made} {name})) (list {first} {made}))");
                format!("(with-syntax ((({made}) (generate-temporaries #'({name})))) #'{body})")
            }
            5 => {
                let same = |kind| format!("#,({kind}-identifier=? #'{name} #'{other})");
                format!("#`(list {} {} {first})", same("free"), same("bound"))
            }
            6 => {
                let helper = self.helper();
                let binder = pick(self.rng, &scope.names);
                format!("#`(let (({binder} 'outer)) #,({helper} #'{other} #'{first}))")
            }
            _ => format!("#'{first}"),
        };
        format!("(lambda (x) (syntax-case x () (({keyword} {name} {form}) {result})))")
    }
}

impl Scope {
    fn top_level() -> Scope {
        Scope {
            names: NAMES.map(str::to_owned).into(),
            expressions: Vec::new(),
            macros: Vec::new(),
        }
    }
}

#[test]
fn macros_bind_the_same_names() {
    let preamble = "(define a 'top-a) (define b 'top-b) (define c 'top-c)
                    (define-syntax-parameter it (identifier-syntax 'none))";
    agree(preamble, 150, |rng| {
        let mut writer = Writer { rng, serial: 0, helpers: String::new() };
        let mut scope = Scope::top_level();
        let mut definitions = String::new();
        for keyword in ["first-macro", "second-macro"] {
            definitions += &format!("(define-syntax {keyword} {})", writer.transformer(&scope, 2));
            scope.macros.push(keyword.to_owned());
        }
        let program = writer.expression(&scope, 4);
        format!("{}{definitions}(write {program})", writer.helpers)
    });
}

/// A pattern, a template that uses all its variables, and a way to make a form that matches.
enum Shape {
    Variable(usize),
    Constant(String),
    List { items: Vec<Shape>, repeated: Option<usize>, tail: Option<usize>, is_vector: bool },
}

impl Shape {
    fn new(rng: &mut Rng, variables: &mut usize, depth: u32) -> Shape {
        let mut variable = || {
            *variables += 1;
            *variables
        };
        match rng.u8(..if depth == 0 { 4 } else { 10 }) {
            0 => Shape::Constant(pick(rng, &["1", "\"s\"", "#t", "()", "word"])),
            1..4 => Shape::Variable(variable()),
            kind => {
                let tail = if kind == 4 { Some(variable()) } else { None };
                let items: Vec<_> =
                    (0..rng.usize(1..4)).map(|_| Shape::new(rng, variables, depth - 1)).collect();
                let repeated = Some(rng.usize(..4))
                    .filter(|&at| items.get(at).is_some_and(Shape::has_variable));
                Shape::List { items, repeated, tail, is_vector: kind == 5 }
            }
        }
    }

    fn has_variable(&self) -> bool {
        match self {
            Shape::List { items, tail, .. } => {
                tail.is_some() || items.iter().any(Shape::has_variable)
            }
            other => matches!(other, Shape::Variable(_)),
        }
    }

    /// The pattern, or with `is_template` a form that has its items in the opposite order.
    fn written(&self, is_template: bool) -> String {
        let (items, repeated, tail, is_vector) = match self {
            Shape::Variable(number) => return format!("p{number}"),
            Shape::Constant(text) => return text.clone(),
            Shape::List { items, repeated, tail, is_vector } => (items, repeated, tail, is_vector),
        };
        let mut parts = Vec::new();
        for (at, item) in items.iter().enumerate() {
            let ellipsis = if *repeated == Some(at) { " ..." } else { "" };
            parts.push(item.written(is_template) + ellipsis);
        }
        if is_template {
            parts.reverse();
            parts.push("#,@(list 7 #'whole) #,(+ 1 2)".to_owned());
        }
        parts.extend(tail.map(|number| format!(". p{number}")));
        format!("{}({})", if *is_vector { "#" } else { "" }, parts.join(" "))
    }

    /// A form that mostly matches.
    fn instance(&self, rng: &mut Rng) -> String {
        match self {
            Shape::Constant(text) if rng.u8(..30) > 0 => text.clone(),
            Shape::List { items, repeated, tail, is_vector } if rng.u8(..30) > 0 => {
                let mut parts = Vec::new();
                for (at, item) in items.iter().enumerate() {
                    let count = if *repeated == Some(at) { rng.usize(..4) } else { 1 };
                    parts.extend((0..count).map(|_| item.instance(rng)));
                }
                if tail.is_some() && !parts.is_empty() {
                    parts.push(pick(rng, &["", ". end", "more"]));
                }
                format!("{}({})", if *is_vector { "#" } else { "" }, parts.join(" "))
            }
            _ => pick(rng, &["x", "2", "(y z)", "()", "word"]),
        }
    }
}

#[test]
fn patterns_and_templates_give_the_same_forms() {
    agree("", 200, |rng| {
        let shape = Shape::new(rng, &mut 0, 3);
        let clause = format!("({} #`{})", shape.written(false), shape.written(true));
        let subject = shape.instance(rng);
        format!("(write (syntax->datum (syntax-case #'{subject} (word) {clause} (_ 'no))))")
    });
}

#[test]
fn the_recorded_results_of_the_srfis_are_guiles() {
    if !has_tool("guile") {
        return;
    }
    let script = root().join("tests/scripts/srfi-1-69.sgl");
    let mut guile = Folder::with(&[]).command("guile");
    guile.current_dir(root()).args(["--no-auto-compile", "--use-srfi=1,69"]).arg(&script);
    let recorded = std::fs::read_to_string(script.with_extension("out")).unwrap();
    assert_eq!(Ran::of(&mut guile, "").ok(), recorded);
}
