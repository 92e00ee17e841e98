//! The data of the render workloads. Some are askama templates too.

use serde::Serialize;

#[derive(Serialize, askama::Template)]
#[template(path = "big-table.jinja", escape = "none")]
pub struct BigTable {
    rows: Vec<Vec<u32>>,
}

pub fn big_table() -> BigTable {
    BigTable {
        rows: (0..100).map(|row| (0..100).map(|column| row * 100 + column).collect()).collect(),
    }
}

/// The same table with a cell on each line, so that Evolicity, whose loops repeat whole lines, runs both.
#[derive(Serialize, askama::Template)]
#[template(path = "tall-table.jinja", escape = "none")]
pub struct TallTable {
    rows: Vec<Vec<u32>>,
}

pub fn tall_table() -> TallTable {
    TallTable { rows: big_table().rows }
}

#[derive(Serialize)]
struct Team {
    name: String,
    points: u32,
    /// For Mustache, whose loops do not tell their first turn.
    leads: bool,
}

#[derive(Serialize, askama::Template)]
#[template(path = "teams.jinja", escape = "none")]
pub struct Teams {
    league: String,
    season: u32,
    teams: Vec<Team>,
}

pub fn teams() -> Teams {
    let table =
        [("Harbour Owls", 61), ("North Quarry", 54), ("Millbrook", 38), ("Saltmarsh Rovers", 9)];
    Teams {
        league: "Coast League".into(),
        season: 2031,
        teams: table
            .map(|(name, points)| Team { name: name.into(), points, leads: points == 61 })
            .into(),
    }
}

#[derive(Serialize)]
struct Field {
    name: String,
    lsb: i64,
    width: i64,
    mask: i64,
    access: String,
    reset: i64,
}

#[derive(Serialize)]
struct Register {
    name: String,
    doc: String,
    offset: i64,
    fields: Vec<Field>,
}

#[derive(Serialize, askama::Template)]
#[template(path = "regs.askama", escape = "none")]
pub struct Regs {
    device: String,
    base: i64,
    registers: Vec<Register>,
}

fn register(n: usize) -> Register {
    const FIELDS: [(&str, i64); 8] = [
        ("enable", 1),
        ("mode", 3),
        ("busy", 1),
        ("divider", 8),
        ("irq", 1),
        ("level", 4),
        ("channel", 6),
        ("threshold", 8),
    ];
    let mut next_bit = 0;
    let field = |k: usize| {
        let ((name, width), lsb) = (FIELDS[(n + k) % 8], next_bit);
        next_bit += width;
        let access = ["rw", "ro", "rw", "w1c", "rw"][(n + 2 * k) % 5].into();
        let reset = if k % 2 == 1 { (n * 7 + k) as i64 % (1 << width) } else { 0 };
        Field { name: name.into(), lsb, width, mask: ((1 << width) - 1) << lsb, access, reset }
    };
    let unit = ["dma", "uart", "timer", "gpio", "spi"][n % 5];
    Register {
        name: format!("{unit}_ctl{}", n / 5),
        doc: format!("Control word {} of the {unit} unit", n / 5),
        offset: 4 * n as i64,
        fields: (0..8).map(field).collect(),
    }
}

pub fn regs() -> Regs {
    Regs { device: "hub".into(), base: 0x4A00_C000, registers: (0..200).map(register).collect() }
}

/// Prose in which about one word in sixty needs escaping.
fn prose(seed: usize, words: usize) -> String {
    const PLAIN: [&str; 9] =
        ["the", "harbour", "lights", "were", "measured", "again", "before", "dawn,", "naïvely"];
    const MARKED: [&str; 3] = ["R&D", "<3", "\"so\""];
    let word = |n: usize| if n % 61 == 0 { MARKED[n % 3] } else { PLAIN[n * n % 19 % 9] };
    (seed..seed + words).map(word).collect::<Vec<_>>().join(" ")
}

#[derive(Serialize)]
struct Post {
    title: String,
    author: String,
    body: String,
    words: usize,
}

#[derive(Serialize)]
pub struct Posts {
    posts: Vec<Post>,
}

pub fn posts() -> Posts {
    let post = |n: usize| {
        let words = 40 + n % 80;
        Post { title: prose(n * 7, 6), author: prose(n * 3, 2), body: prose(n * 13, words), words }
    };
    Posts { posts: (0..300).map(post).collect() }
}

#[derive(Serialize)]
struct Point {
    x: f64,
    y: f64,
    z: f64,
}

#[derive(Serialize)]
pub struct Points {
    points: Vec<Point>,
}

/// None is whole, or so small or large that engines would spell it differently.
pub fn points() -> Points {
    let point = |n: i32| {
        let t = f64::from(n);
        Point { x: t + 0.25, y: (t * 37.0 + 0.5) / 100.0, z: 2.0 + (t + 0.5).sin() }
    };
    Points { points: (0..2000).map(point).collect() }
}

#[derive(Serialize)]
struct Method {
    name: String,
    body: String,
}

#[derive(Serialize)]
pub struct Methods {
    methods: Vec<Method>,
}

pub fn methods() -> Methods {
    let line = |k: usize| format!("total += self.part_{k}.weight * {k}");
    let method = |n: usize| Method {
        name: format!("step_{n}"),
        body: (0..1 + n % 9).map(line).collect::<Vec<_>>().join("\n"),
    };
    Methods { methods: (0..500).map(method).collect() }
}
