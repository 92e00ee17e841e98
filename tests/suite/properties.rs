//! Laws that hold for generated forms and programs. Each case's seed is in its failure message.

use fastrand::Rng;
use sigla::{Dialect, Engine, Macros, Template, Value, lexpr};

fn for_seeds(count: u64, check: impl Fn(&mut Rng, u64)) {
    (0..count).for_each(|seed| check(&mut Rng::with_seed(seed), seed));
}

fn pick<'a>(rng: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[rng.usize(..choices.len())]
}

fn text(rng: &mut Rng, alphabet: &str, longest: usize) -> String {
    let alphabet: Vec<char> = alphabet.chars().collect();
    (0..rng.usize(..=longest)).map(|_| alphabet[rng.usize(..alphabet.len())]).collect()
}

const AWKWARD: &str = "ab1+-.e/#'`,@$\\|\"; \n\r\t(){}[]=:é𝄞\0\u{7f}\u{a0}\u{feff}";

/// With `is_portable`, only what lexpr can write and read back.
fn datum(rng: &mut Rng, depth: u32, is_portable: bool) -> lexpr::Value {
    let items = |rng: &mut Rng| {
        (0..rng.usize(..5)).map(|_| datum(rng, depth - 1, is_portable)).collect::<Vec<_>>()
    };
    match rng.u8(..if depth == 0 { 8 } else { 12 }) {
        0 => rng.bool().into(),
        1 => (rng.i64(..) >> rng.u32(..64)).into(),
        2 if is_portable => (f64::from(rng.i16(..)) / 8.0).into(),
        2 => f64::from_bits(rng.u64(..)).into(),
        3 if is_portable => rng.alphanumeric().into(),
        3 => text(rng, AWKWARD, 1).chars().next().unwrap_or_else(|| rng.char(..)).into(),
        4 => text(rng, AWKWARD, 8).into(),
        5 if is_portable => lexpr::Value::symbol(format!(
            "{}{}",
            rng.lowercase(),
            text(rng, "ab1+-./<=>!?*$%&_~^:@", 5)
        )),
        5 => lexpr::Value::symbol(text(rng, AWKWARD, 4)),
        6 => lexpr::Value::bytes((0..rng.usize(..4)).map(|_| rng.u8(..)).collect::<Vec<_>>()),
        7 => lexpr::Value::symbol(pick(
            rng,
            &["quote", "unquote", "let", "define", "lambda", "...", "+"],
        )),
        8 => lexpr::Value::vector(items(rng)),
        9 => lexpr::Value::append(items(rng), datum(rng, 0, is_portable)),
        _ => lexpr::Value::list(items(rng)),
    }
}

#[test]
fn printing_then_reading_is_the_identity() {
    let engine = Engine::new();
    for_seeds(5_000, |rng, seed| {
        let form = Value::from(datum(rng, 4, false));
        for printed in [form.to_string(), form.pretty(rng.usize(1..100))] {
            assert_eq!(
                engine.read(&printed).unwrap_or_else(|error| panic!("seed {seed}: {error:?}")),
                std::slice::from_ref(&form),
                "seed {seed}"
            );
        }
    });
}

#[test]
fn the_reader_agrees_with_lexpr() {
    let engine = Engine::new();
    for_seeds(5_000, |rng, seed| {
        let written = datum(rng, 4, true).to_string();
        let ours = engine.read(&written).unwrap_or_else(|error| panic!("seed {seed}: {error:?}"));
        assert_eq!(
            ours[0].to_lexpr().unwrap(),
            lexpr::from_str(&written).unwrap(),
            "seed {seed}: {written}"
        );
    });
}

const MACROS: &str = include_str!("properties.sgl");

/// An expression over variables 0 to `bound`, spelled by `names`.
fn expression(rng: &mut Rng, names: &[&str], bound: usize, depth: u32) -> String {
    if depth == 0 {
        return if bound > 0 && rng.bool() {
            names[rng.usize(..bound)].to_owned()
        } else {
            rng.u8(..10).to_string()
        };
    }
    let (choice, variable) = (rng.u8(..18), rng.usize(..bound.max(1)));
    let mut inner = |bound| expression(rng, names, bound, depth - 1);
    match choice {
        0 => format!("(either {} {})", inner(bound), inner(bound)),
        1 => format!("(sum-of {} {} {})", inner(bound), inner(bound), inner(bound)),
        2 => format!("(local {} {})", inner(bound), inner(bound)),
        3 => format!("(times 2 {})", inner(bound)),
        4 => format!("(pick {} {})", inner(bound), inner(bound)),
        5 if bound > 0 => format!("(bump! {})", names[variable]),
        6 => format!("(inner get {} (sum-of (get) {}))", inner(bound), inner(bound)),
        7 => format!("(case-either {} {})", inner(bound), inner(bound)),
        8 => format!("(all-of {} {})", inner(bound), inner(bound)),
        9 => format!("(twice {} {})", inner(bound), inner(bound)),
        10 => format!("(er-with {} {} {})", names[bound], inner(bound), inner(bound + 1)),
        11 => format!("(alias {} {} {})", names[bound], inner(bound), inner(bound + 1)),
        12 => format!("(with-this {} (sum-of this {}))", inner(bound), inner(bound)),
        13 => format!("(via-getter {} {})", inner(bound), inner(bound)),
        14 => format!("(early {})", inner(bound)),
        15 => format!("(verbatim {} {})", inner(bound), inner(bound)),
        _ => format!("(with {} {} {})", names[bound], inner(bound), inner(bound + 1)),
    }
}

/// The names that the macros use for themselves, and names like those of printed expansions.
fn hostile_names(rng: &mut Rng) -> Vec<&'static str> {
    let mut names = vec![
        "t", "i", "m", "if", "let", "lambda", "+", "list", "helper", "loop", "value", "else",
        "t/1", "t/2", "set!", "define", "quote", "get-m", "syntax", "x",
    ];
    rng.shuffle(&mut names);
    names
}

fn run(program: &str) -> Value {
    Engine::new().eval(program).unwrap_or_else(|error| panic!("{error:?}\n{program}"))
}

#[test]
fn renaming_a_callers_variables_changes_nothing() {
    for_seeds(400, |rng, seed| {
        let hostile = hostile_names(rng);
        let [plain, renamed] = [&["v0", "v1", "v2", "v3", "v4", "v5"][..], &hostile]
            .map(|names| expression(&mut rng.clone(), names, 0, 5));
        assert_eq!(
            run(&format!("{MACROS}{plain}")),
            run(&format!("{MACROS}{renamed}")),
            "seed {seed}: {renamed}"
        );
    });
}

#[test]
fn a_program_and_its_printed_expansion_agree() {
    for_seeds(400, |rng, seed| {
        let names = hostile_names(rng);
        // The prelude's macros need these names, which the program takes for itself at the end.
        let stolen = pick(rng, &["eqv?", "%guard", "unused"]);
        let program =
            format!("{MACROS}(define ({stolen}) 'mine)\n{}", expression(rng, &names, 0, 5));
        let width = rng.usize(20..100);
        let printed: String = Engine::new()
            .expand_script(&program)
            .unwrap()
            .iter()
            .map(|form| form.pretty(width) + "\n")
            .collect();
        assert!(!printed.contains("sum-of"), "seed {seed}");
        assert_eq!(run(&program), run(&printed), "seed {seed}: {printed}");
    });
}

#[test]
fn a_program_and_its_first_steps_agree() {
    for_seeds(200, |rng, seed| {
        let names = hostile_names(rng);
        let program = format!("{MACROS}{}", expression(rng, &names, 0, 3));
        let forms = Engine::new().expand_outermost(&program, Macros::Own);
        let forms = forms.unwrap_or_else(|error| panic!("seed {seed}: {error:?}\n{program}"));
        let printed: String = forms.iter().map(|form| form.pretty(80) + "\n").collect();
        assert_eq!(run(&program), run(&printed), "seed {seed}: {printed}");
    });
}

#[test]
fn a_fresh_name_equals_no_other_identifier() {
    const WORDS: [&str; 10] =
        ["tmp", "TMP", "tmp_1", "Tmp_2", "tmp_3", "tmp_x", "tmp_1_x", "int", "int_1", "x"];
    let script = r#"
        define (piece kind word) {
          (case kind
            ((0) word)
            ((1) #S{<${fresh word}>})
            ((2) #S{<${string-upcase (fresh word)}>})
            (else #S{<${gensym word}_x>}))
        }
        string-join (map (lambda (item) (apply piece item)) data)"#;
    let template = sigla::Templates::default().compile(Dialect::Sigla, "t.c.sgl", script).unwrap();
    for_seeds(500, |rng, seed| {
        let data: Vec<_> =
            (0..rng.usize(1..12)).map(|_| (rng.u8(..4), pick(rng, &WORDS))).collect();
        let text = template.render(&data).unwrap();
        let words: Vec<String> =
            text.split(' ').map(|word| word.trim_matches(['<', '>']).to_lowercase()).collect();
        for (word, _) in
            words.iter().zip(text.split(' ')).filter(|(_, written)| written.starts_with('<'))
        {
            assert!(
                word != "int" && words.iter().filter(|other| *other == word).count() == 1,
                "seed {seed}: {text}"
            );
        }
        assert_eq!(template.render(&data).unwrap(), text, "seed {seed}");
    });
}

#[test]
fn literal_text_survives_a_text_template() {
    for_seeds(1_000, |rng, seed| {
        let literal = text(rng, "a ${}\\%\"é;#", 12);
        let escaped: String = literal
            .chars()
            .flat_map(|c| "${}\\".contains(c).then_some('\\').into_iter().chain([c]))
            .collect();
        assert_eq!(
            Template::new(Dialect::Sigla, format!("#S{{{escaped}}}")).unwrap().render(&()).unwrap(),
            literal,
            "seed {seed}"
        );
    });
}
