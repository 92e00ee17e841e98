//! Rendering in process: the dialects against Tera, MiniJinja and askama.

use crate::data;
use crate::measure::{duration, header, here, in_turns, row, time_calls};
use minijinja::value::Serde;
use serde::Serialize;
use sigla::{Escape, Options, Templates, Value};

const DIALECTS: [(&str, &str); 6] = [
    ("Veer", "vtl"),
    ("efficient", "eft"),
    ("Evolicity", "evol"),
    ("`#S`", "sgl"),
    ("comtemplate", "ctp"),
    ("Mustache", "mustache"),
];
const ROUNDS: usize = 31;

type Contender<'a> = Box<dyn Fn() -> String + 'a>;

/// What the engines are asked to do to insertions.
#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Plain,
    Escaped,
    Indented,
}

struct Workload<'a, T> {
    /// Of its templates.
    name: &'a str,
    mode: Mode,
    data: &'a T,
}

fn hex8(number: i64) -> String {
    format!("{number:08X}")
}

fn template_text(file: &str) -> Option<String> {
    std::fs::read_to_string(here("templates").join(file)).ok()
}

/// What a dialect cannot express is a host function, as `hex8` is for the peers.
fn templates(mode: Mode) -> Templates {
    let options = Options::new()
        .add_folder(here("templates"))
        .escape(if mode == Mode::Escaped { Escape::Html } else { Escape::None })
        .indent(mode == Mode::Indented)
        .add_function("hex8", hex8)
        .add_function("hex8_sum", |a: i64, b: i64| hex8(a + b))
        .add_function("wrap_each", |items: Vec<i64>, before: String, after: String| {
            let mut digits = itoa::Buffer::new();
            let room = String::with_capacity(items.len() * (before.len() + after.len() + 8));
            items.iter().fold(room, |text, &item| text + &before + digits.format(item) + &after)
        })
        .add_function("upper", |text: String| text.to_uppercase())
        .add_function("is_wide", |width: i64| width > 4)
        .add_function("add", |a: i64, b: i64, c: Option<i64>| a + b + c.unwrap_or(0));
    Templates::with_options(options)
}

pub fn compare() {
    let peers = ["workload", "Tera", "MiniJinja", "askama"];
    header(&[&peers[..], &DIALECTS.map(|(name, _)| name)].concat());
    with_askama("big-table", &data::big_table());
    with_askama("tall-table", &data::tall_table());
    with_askama("teams", &data::teams());
    with_askama("regs", &data::regs());
    without_askama("tall-table", Mode::Escaped, &data::tall_table());
    without_askama("tall-table", Mode::Indented, &data::tall_table());
    without_askama("posts", Mode::Escaped, &data::posts());
    without_askama("floats", Mode::Plain, &data::points());
    without_askama("indented", Mode::Indented, &data::methods());
    without_askama("functions", Mode::Plain, &data::regs());
    without_askama("includes", Mode::Plain, &data::posts());
    without_askama("fresh", Mode::Plain, &data::methods());
}

fn with_askama<T: Serialize + askama::Template>(name: &str, data: &T) {
    // askama drops a template's last newline.
    let askama = || data.render().unwrap() + "\n";
    Workload { name, mode: Mode::Plain, data }.measure(Some(&askama));
}

fn without_askama<T: Serialize>(name: &str, mode: Mode, data: &T) {
    Workload { name, mode, data }.measure(None);
}

impl<T: Serialize> Workload<'_, T> {
    fn title(&self, with_serde: bool) -> String {
        let mode = match self.mode {
            Mode::Plain => "",
            Mode::Escaped => ", `--escape html`",
            Mode::Indented => ", `--indent`",
        };
        format!("{}{mode}{}", self.name, if with_serde { ", with serde" } else { "" })
    }

    /// The peers choose to escape by a template's name.
    fn peers_name(&self) -> &'static str {
        if self.mode == Mode::Escaped { "main.html" } else { "main.txt" }
    }

    fn tera(&self, with_serde: bool) -> Contender<'_> {
        let text = template_text(&format!("{}.tera", self.name))
            .or_else(|| template_text(&format!("{}.jinja", self.name)));
        let mut tera = tera::Tera::new();
        tera.register_filter("hex8", |number: i64, _: tera::Kwargs, _: &tera::State| hex8(number));
        tera.add_raw_template("card.jinja", &template_text("card.jinja").unwrap()).unwrap();
        tera.add_raw_template(self.peers_name(), &text.unwrap()).unwrap();

        let convert = || tera::Context::from_serialize(self.data).unwrap();
        let context = convert();
        match with_serde {
            true => Box::new(move || tera.render(self.peers_name(), &convert()).unwrap()),
            false => Box::new(move || tera.render(self.peers_name(), &context).unwrap()),
        }
    }

    fn minijinja(&self, with_serde: bool) -> Contender<'_> {
        let syntax = minijinja::syntax::SyntaxConfig::builder().keep_trailing_newline(true).build();
        let mut environment = minijinja::Environment::new();
        environment.set_syntax(syntax.unwrap());
        environment.add_filter("hex8", hex8);
        let text = template_text(&format!("{}.jinja", self.name)).unwrap();
        environment.add_template_owned("card.jinja", template_text("card.jinja").unwrap()).unwrap();
        environment.add_template_owned(self.peers_name(), text).unwrap();

        // It lives as long as the process, so that no render has to look its template up.
        let template = Box::leak(Box::new(environment)).get_template(self.peers_name()).unwrap();
        let value = minijinja::Value::from(Serde(self.data));
        match with_serde {
            true => Box::new(move || template.render(Serde(self.data)).unwrap()),
            false => Box::new(move || template.render(value.clone()).unwrap()),
        }
    }

    /// `None` where a dialect cannot express the workload.
    fn sigla(&self, extension: &str, with_serde: bool) -> Option<Contender<'_>> {
        let file = format!("{}.{extension}", self.name);
        template_text(&file)?;
        let template = templates(self.mode).get(&file).unwrap();
        let value = Value::from_serialize(self.data).unwrap();
        Some(match with_serde {
            true => Box::new(move || template.render(self.data).unwrap()),
            false => Box::new(move || template.render(&value).unwrap()),
        })
    }

    fn measure(&self, askama: Option<&dyn Fn() -> String>) {
        if std::env::var("WORKLOAD").is_ok_and(|only| only != self.name) {
            return;
        }
        for with_serde in [false, true] {
            let title = self.title(with_serde);
            let mut contenders =
                vec![Some(self.tera(with_serde)), Some(self.minijinja(with_serde))];
            contenders.push(askama.map(|render| Box::new(render) as Contender));
            contenders.extend(DIALECTS.map(|(_, extension)| self.sigla(extension, with_serde)));

            let wanted = self.minijinja(false)();
            for (at, contender) in contenders.iter().enumerate() {
                let Some(found) = contender.as_ref().map(|render| render()) else { continue };
                assert!(found == wanted, "contender {at} renders {title} wrongly:\n{found:.400}");
            }
            let time = |at: usize| contenders[at].as_deref().map_or(0.0, time_calls);
            let times = in_turns(ROUNDS, contenders.len(), time);

            let best_peer = times[0].min(times[1]);
            let cell = |(at, &time): (usize, &f64)| match at {
                _ if contenders[at].is_none() => String::new(),
                0..3 => duration(time),
                _ => format!("{:.2}×", best_peer / time),
            };
            row([title].into_iter().chain(times.iter().enumerate().map(cell)));
        }
    }
}
