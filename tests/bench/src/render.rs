//! Rendering in process: the five dialects against Tera, MiniJinja and askama.

use crate::data;
use crate::measure::{duration, header, here, in_turns, row, time_calls};
use minijinja::value::Serde;
use serde::Serialize;
use sha2::{Digest, Sha256};
use sigla::{Options, Templates, Value};

const DIALECTS: [(&str, &str); 5] = [
    ("Veer", "vtl"),
    ("efficient", "eft"),
    ("Evolicity", "evol"),
    ("`#S`", "sgl"),
    ("comtemplate", "ctp"),
];
const ROUNDS: usize = 41;

fn hex8(number: i64) -> String {
    format!("{number:08X}")
}

/// What a dialect cannot express is a host function, as `hex8` is for the peers.
fn templates() -> Templates {
    let options = Options::new()
        .add_folder(here("templates"))
        .add_function("hex8", hex8)
        .add_function("hex8_sum", |a: i64, b: i64| hex8(a + b))
        .add_function("wrap_each", |items: Vec<i64>, before: String, after: String| {
            let mut digits = itoa::Buffer::new();
            let room = String::with_capacity(items.len() * (before.len() + after.len() + 8));
            items.iter().fold(room, |text, &item| text + &before + digits.format(item) + &after)
        })
        .add_function("upper", |text: String| text.to_uppercase())
        .add_function("add", |a: i64, b: i64, c: Option<i64>| a + b + c.unwrap_or(0));
    Templates::with_options(options)
}

pub fn compare() {
    let titles = ["workload", "Tera", "MiniJinja", "askama"]
        .into_iter()
        .chain(DIALECTS.map(|(name, _)| name));
    header(&titles.collect::<Vec<_>>());
    workload("big-table", &data::big_table(), "db64baad8ddf2b85");
    workload("tall-table", &data::tall_table(), "6d8e260aed844922");
    workload("teams", &data::teams(), "cfa7e0979e7e74ed");
    workload("regs", &data::regs(), "a8dcfbef1e290bfb");
}

fn workload<T: Serialize + askama::Template>(name: &str, data: &T, digest: &str) {
    let text =
        |extension: &str| std::fs::read_to_string(here(&format!("templates/{name}.{extension}")));
    let jinja = text("jinja").unwrap();

    let mut tera = tera::Tera::new();
    tera.register_filter("hex8", |number: i64, _: tera::Kwargs, _: &tera::State| hex8(number));
    tera.add_raw_template(name, text("tera").as_ref().unwrap_or(&jinja)).unwrap();
    let context = tera::Context::from_serialize(data).unwrap();

    let mut environment = minijinja::Environment::new();
    environment.set_syntax(
        minijinja::syntax::SyntaxConfig::builder().keep_trailing_newline(true).build().unwrap(),
    );
    environment.add_filter("hex8", hex8);
    let minijinja = environment.template_from_str(&jinja).unwrap();
    let minijinja_value = minijinja::Value::from(Serde(data));

    let templates = templates();
    let ours =
        DIALECTS.map(|(_, extension)| templates.get(&format!("{name}.{extension}")).unwrap());
    let value = &Value::from_serialize(data).unwrap();

    for with_serde in [false, true] {
        let mut contenders: Vec<Box<dyn Fn() -> String>> = vec![
            Box::new(|| {
                if with_serde {
                    tera.render(name, &tera::Context::from_serialize(data).unwrap())
                } else {
                    tera.render(name, &context)
                }
                .unwrap()
            }),
            Box::new(|| {
                if with_serde {
                    minijinja.render(Serde(data))
                } else {
                    minijinja.render(minijinja_value.clone())
                }
                .unwrap()
            }),
            // askama drops a template's last newline.
            Box::new(|| data.render().unwrap() + "\n"),
        ];
        for template in &ours {
            contenders.push(Box::new(move || {
                if with_serde { template.render(data) } else { template.render(value) }.unwrap()
            }));
        }
        for (at, contender) in contenders.iter().enumerate() {
            let found: String =
                Sha256::digest(contender()).iter().map(|byte| format!("{byte:02x}")).collect();
            assert!(
                found.starts_with(digest),
                "contender {at} renders {name} wrongly:\n{}",
                contender()
            );
        }
        let times = in_turns(ROUNDS, contenders.len(), |at| time_calls(&*contenders[at]));
        let best_peer = times[0].min(times[1]);
        let peers = times[..3].iter().map(|&time| duration(time));
        let dialects =
            times[3..].iter().map(|&time| format!("{} ({:.2}×)", duration(time), best_peer / time));
        row([format!("{name}{}", if with_serde { ", with serde" } else { "" })]
            .into_iter()
            .chain(peers)
            .chain(dialects));
    }
}
