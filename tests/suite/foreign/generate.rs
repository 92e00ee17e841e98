//! Programs and macros for the language of `SHAPES`, each in two spellings: with a name of its own
//! for every variable, and with few names that clash with everything.

use fastrand::Rng;

const NAMES: [&str; 14] = [
    "t", "t", "x", "x", "add", "add", "neg", "let", "block", "match", "upto", "always", "m0", "var",
];

#[derive(Clone, Copy)]
pub enum Spelling {
    Unique,
    Clashing,
}

/// Text with `{unique/clashing}` for each variable, and `?a` and `?b` for a macro's arguments.
pub struct Text(String);

impl Text {
    pub fn spelt(&self, spelling: Spelling) -> String {
        let pieces =
            self.0.split(['{', '}']).map(|piece| match (piece.split_once('/'), spelling) {
                (Some((unique, _)), Spelling::Unique) => unique,
                (Some((_, clashing)), Spelling::Clashing) => clashing,
                (None, _) => piece,
            });
        pieces.collect()
    }
}

pub struct Case {
    /// The bodies of `(m0 ?a ?b)`, `(m1 ?a ?b)` and so on.
    pub macros: Vec<Text>,
    pub program: Text,
}

impl Case {
    pub fn macro_definitions(&self, spelling: Spelling) -> String {
        let mut text =
            "(define-syntax-rule (with x e body) (let ((t e)) (let ((x t)) (add body t))))
             (define-syntax-rule (provided test e) (when test e))
             (define-syntax-rule (defvar x e) (var x (let ((t e)) t)))\n"
                .to_owned();
        for (number, body) in self.macros.iter().enumerate() {
            let body = body.spelt(spelling);
            text += &match number {
                0 => format!("(define-syntax-rule (m0 ?a ?b) {body})\n"),
                1 => format!("(define-hygienic-template (m1 a b) `{})\n", body.replace('?', ",")),
                _ => format!(
                    "(define-syntax (m{number} x) (syntax-case x () ((_ ?a ?b) #'{body})))\n"
                ),
            };
        }
        text
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Number,
    Function,
    Type,
    Label,
    /// It hides others, but to use it here could loop, or read it too early.
    Unusable,
}

#[derive(Clone)]
struct Variable {
    name: &'static str,
    kind: Kind,
    text: String,
}

/// The variables in scope, innermost last.
#[derive(Clone, Default)]
struct Scope(Vec<Variable>);

impl Scope {
    fn with<'a>(&self, variables: impl IntoIterator<Item = &'a Variable>) -> Scope {
        Scope(self.0.iter().cloned().chain(variables.into_iter().cloned()).collect())
    }

    fn find(&self, name: &str, kind: Kind) -> Option<&Variable> {
        let space = |kind| Some(kind).filter(|kind| matches!(kind, Kind::Type | Kind::Label));
        self.0.iter().rfind(|known| known.name == name && space(known.kind) == space(kind))
    }

    /// A keyword, a macro or a function of the language, unless a variable hides it.
    fn word<'a>(&self, word: &'a str) -> Option<&'a str> {
        if self.find(word, Kind::Number).is_some() { None } else { Some(word) }
    }
}

fn unusable(variable: &Variable) -> Variable {
    Variable { kind: Kind::Unusable, ..variable.clone() }
}

struct Generator {
    random: Rng,
    variables: usize,
    macros: usize,
    is_in_macro: bool,
}

pub fn case(seed: u64) -> Case {
    let random = Rng::with_seed(seed);
    let mut generator = Generator { random, variables: 0, macros: 0, is_in_macro: true };
    let mut macros = Vec::new();
    for _ in 0..3 {
        macros.push(Text(generator.expression(&Scope::default(), 2)));
        generator.macros += 1;
    }
    generator.is_in_macro = false;
    Case { macros, program: Text(generator.expression(&Scope::default(), 4)) }
}

impl Generator {
    fn variable(&mut self, kind: Kind) -> Variable {
        self.variables += 1;
        let name = NAMES[self.random.usize(..NAMES.len())];
        Variable { name, kind, text: format!("{{v{}/{name}}}", self.variables) }
    }

    fn two_variables(&mut self, kind: Kind) -> Option<[Variable; 2]> {
        let pair = [self.variable(kind), self.variable(kind)];
        if pair[0].name == pair[1].name { None } else { Some(pair) }
    }

    fn visible(&mut self, scope: &Scope, kind: Kind) -> Option<String> {
        let innermost = NAMES.iter().filter_map(|name| scope.find(name, kind));
        let usable: Vec<_> = innermost.filter(|variable| variable.kind == kind).collect();
        Some(self.random.choice(usable)?.text.clone())
    }

    fn expression(&mut self, scope: &Scope, depth: usize) -> String {
        for _ in 0..20 {
            let made = if depth == 0 { self.leaf(scope) } else { self.compound(scope, depth - 1) };
            if let Some(made) = made {
                return made;
            }
        }
        "1".to_owned()
    }

    fn leaf(&mut self, scope: &Scope) -> Option<String> {
        Some(match self.random.usize(..12) {
            0 => self.random.usize(..9).to_string(),
            1..=3 if self.is_in_macro => format!("?{}", self.random.choice(['a', 'b'])?),
            4 | 5 => format!("(size {})", self.visible(scope, Kind::Type)?),
            6 => format!("(jump {})", self.visible(scope, Kind::Label)?),
            7 | 8 => format!("({} 3)", self.visible(scope, Kind::Function)?),
            _ => self.visible(scope, Kind::Number)?,
        })
    }

    fn compound(&mut self, scope: &Scope, depth: usize) -> Option<String> {
        let [x, y] = [self.variable(Kind::Number), self.variable(Kind::Number)];
        let with_x = scope.with([&x]);
        let with_both = with_x.with([&y]);
        let differ = x.name != y.name;
        let (x, y) = (&x.text, &y.text);
        let choice = self.random.usize(..20);
        let used = format!("m{}", self.random.usize(..self.macros.max(1)));
        let has_macros = self.macros > 0;
        let name = self.visible(scope, Kind::Number);

        let mut part = |scope: &Scope| self.expression(scope, depth);
        Some(match choice {
            0 => format!("({} {} {})", scope.word("add")?, part(scope), part(scope)),
            1 => format!("#({} {})", part(scope), part(scope)),
            2 => format!("({} {} . {})", scope.word("neg")?, part(scope), name?),
            3 if differ => {
                let keyword = scope.word("let")?;
                format!(
                    "({keyword} (({x} {}) ({y} {})) {})",
                    part(scope),
                    part(scope),
                    part(&with_both)
                )
            }
            4 => format!(
                "(let* (({x} {}) ({y} {})) {})",
                part(scope),
                part(&with_x),
                part(&with_both)
            ),
            5 if differ => format!(
                "({} (pair {} (pair 1 {})) ((Pair {y} (Pair 2 _)) 0) ((Pair {x} (Pair 1 {y})) {}))",
                scope.word("match")?,
                part(scope),
                part(scope),
                part(&with_both)
            ),
            6 => format!("(sum {x} upto 2 {})", part(&with_x)),
            7 => format!("(when always {})", part(scope)),
            8 => format!("(provided {} {})", name?, part(scope)),
            9 => format!("(with {x} {} {})", part(scope), part(&with_x)),
            10..=13 if has_macros => {
                format!("({} {} {})", scope.word(&used)?, part(scope), part(scope))
            }
            14 => self.letrec(scope, depth)?,
            15 => self.named_let(scope, depth)?,
            16 => self.frame(scope, depth),
            _ => self.block(scope, depth)?,
        })
    }

    /// `(parameter) body`
    fn function(&mut self, scope: &Scope, depth: usize) -> String {
        let parameter = self.variable(Kind::Number);
        format!("({}) {}", parameter.text, self.expression(&scope.with([&parameter]), depth))
    }

    fn letrec(&mut self, scope: &Scope, depth: usize) -> Option<String> {
        let [first, second] = self.two_variables(Kind::Function)?;
        let calling_ahead = self.function(&scope.with([&unusable(&first), &second]), depth);
        let last = self.function(&scope.with([&unusable(&first), &unusable(&second)]), depth);
        let body = self.expression(&scope.with([&first, &second]), depth);
        Some(format!("(letrec (({} {calling_ahead}) ({} {last})) {body})", first.text, second.text))
    }

    fn named_let(&mut self, scope: &Scope, depth: usize) -> Option<String> {
        let [name, variable] = self.two_variables(Kind::Number)?;
        let value = self.expression(scope, depth);
        let body = self.expression(&scope.with([&unusable(&name), &variable]), depth);
        Some(format!("({} {} ({} {value}) {body})", scope.word("let")?, name.text, variable.text))
    }

    fn frame(&mut self, scope: &Scope, depth: usize) -> String {
        let label = self.variable(Kind::Label);
        let body = self.expression(&scope.with([&label]), depth);
        format!("(proc #({body} (let* () (label {} {}))))", label.text, self.random.usize(..9))
    }

    /// Its hoisted function comes last but one, and is called ahead of that.
    fn block(&mut self, outer: &Scope, depth: usize) -> Option<String> {
        let keyword = outer.word("block")?;
        let hoisted = self.variable(Kind::Function);
        let mut scope = outer.with([&hoisted]);
        let mut seen_by_hoisted = outer.with([&unusable(&hoisted)]);
        let mut statements = Vec::new();
        for _ in 0..self.random.usize(1..4) {
            let (keyword, kind) = self.random.choice([
                ("var", Kind::Number),
                ("defvar", Kind::Number),
                ("rec", Kind::Function),
                ("type", Kind::Type),
            ])?;
            let variable = self.variable(kind);
            if kind != Kind::Type && variable.name == hoisted.name {
                return None;
            }
            let rest = match kind {
                Kind::Function => self.function(&scope.with([&unusable(&variable)]), depth),
                _ => self.expression(&scope, depth.saturating_sub(1)),
            };
            statements.push(format!("({} {} {rest})", scope.word(keyword)?, variable.text));

            scope = scope.with([&variable]);
            seen_by_hoisted
                .0
                .retain(|known| known.name != variable.name || known.kind != Kind::Type);
            if kind != Kind::Type {
                seen_by_hoisted.0.push(unusable(&variable));
            }
        }
        let function = self.function(&seen_by_hoisted, depth.saturating_sub(1));
        let last = self.expression(&scope, depth);
        Some(format!(
            "({keyword} {} (fn {} {function}) {last})",
            statements.join(" "),
            hoisted.text
        ))
    }
}
