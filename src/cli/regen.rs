//! `regen`: generated regions inside hand-written files.
//!
//! ```text
//! // [[[sigla DIALECT
//! // the generator, each line behind the same comment prefix
//! // ]]]
//! its output
//! // [[[end]]] (checksum: 0123456789)
//! ```

use super::arguments::Regen;
use super::destination::deliver;
use super::report::{self, Outcome};
use super::setup::folder_of;
use sha2::{Digest, Sha256};
use sigla::{Dialect, Error, Options, unstable};
use std::ops::Range;
use std::path::Path;

const OPEN: &str = "[[[sigla";
const CLOSE: &str = "]]]";
const END: &str = "[[[end]]]";
const CHECKSUM: &str = " (checksum: ";

/// The lines of a file, with their ends. They are bytes, so that any encoding around the regions survives.
type Lines = Vec<Vec<u8>>;

struct Region {
    dialect: Dialect,
    code: String,
    /// Where the code starts in the file, from 1.
    line: usize,
    column: usize,
    /// The lines of its markers and code, and of its output. The end marker comes next.
    generator: Range<usize>,
    output: Range<usize>,
}

/// A file's bytes in a form that ASCII markers can be found in.
struct Content {
    lines: Lines,
    /// For UTF-16, which is held as UTF-8: whether it is big-endian.
    utf16: Option<bool>,
}

impl Content {
    fn decode(bytes: Vec<u8>) -> Option<Content> {
        let utf16 = [([0xFF, 0xFE], false), ([0xFE, 0xFF], true)]
            .into_iter()
            .find(|(mark, _)| bytes.starts_with(mark))
            .map(|(_, big)| big);
        let bytes = match (utf16, bytes.as_chunks::<2>()) {
            (None, _) => bytes,
            (Some(big), (units, [])) => {
                let units = units.iter().map(|&unit| {
                    if big { u16::from_be_bytes(unit) } else { u16::from_le_bytes(unit) }
                });
                char::decode_utf16(units).collect::<Result<String, _>>().ok()?.into_bytes()
            }
            _ => return None,
        };
        Some(Content {
            lines: bytes.split_inclusive(|&byte| byte == b'\n').map(<[u8]>::to_vec).collect(),
            utf16,
        })
    }

    fn encode(&self) -> Vec<u8> {
        let bytes = self.lines.concat();
        let Some(big) = self.utf16 else { return bytes };
        String::from_utf8_lossy(&bytes)
            .encode_utf16()
            .flat_map(|unit| if big { unit.to_be_bytes() } else { unit.to_le_bytes() })
            .collect()
    }
}

fn find(line: &[u8], marker: &str) -> Option<usize> {
    line.windows(marker.len()).position(|window| window == marker.as_bytes())
}

fn blanks(line: &[u8]) -> &[u8] {
    &line[..line.iter().take_while(|byte| matches!(byte, b' ' | b'\t')).count()]
}

/// The line that ends the generator which starts at `open`. Code may hold `]]]` too, so the marker
/// has only comment marks before it, and closes no bracket of the code's unless it is the last such.
fn closing_line(lines: &Lines, open: usize) -> Option<usize> {
    let (before, after) = lines[open].split_at(find(&lines[open], OPEN)?);
    if find(after, CLOSE).is_some() {
        return Some(open);
    }
    let is_comment = |marks: &[u8]| {
        marks.trim_ascii() == before.trim_ascii()
            || !marks.iter().any(|byte| byte.is_ascii_alphanumeric() || *byte == b'[')
    };
    let (mut open_brackets, mut last) = (0, None);
    for (at, line) in
        lines.iter().enumerate().skip(open + 1).take_while(|(_, line)| find(line, END).is_none())
    {
        if find(line, CLOSE).is_some_and(|marker| is_comment(&line[..marker])) {
            last = Some(at);
            if open_brackets <= 0 {
                break;
            }
        }
        open_brackets += line
            .iter()
            .map(|&byte| isize::from(byte == b'[') - isize::from(byte == b']'))
            .sum::<isize>();
    }
    last
}

/// Line ends do not count, so that a checkout may convert them.
fn checksum(lines: &[Vec<u8>]) -> String {
    let digest = Sha256::digest(
        lines.concat().into_iter().filter(|&byte| byte != b'\r').collect::<Vec<_>>(),
    );
    digest[..5].iter().map(|byte| format!("{byte:02x}")).collect()
}

struct Job<'a> {
    arguments: &'a Regen,
    options: Options,
    path: &'a Path,
    content: Content,
}

impl Job<'_> {
    fn error(&self, line: usize, message: &str) -> Error {
        Error::new(message).at(
            &self.path.to_string_lossy(),
            line + 1,
            &String::from_utf8_lossy(&self.content.lines[line]),
        )
    }

    fn regions(&self) -> Outcome<Vec<Region>> {
        let (lines, mut regions, mut from) = (&self.content.lines, Vec::new(), 0);
        let next = |from: usize, markers: &[&'static str]| {
            (from..lines.len()).find_map(|at| {
                Some((at, *markers.iter().find(|marker| find(&lines[at], marker).is_some())?))
            })
        };
        while let Some((open, marker)) = next(from, &[OPEN, END]) {
            if marker == END {
                return Err(self.error(open, "this `[[[end]]]` closes no region").into());
            }
            let Some(close) = closing_line(lines, open) else {
                return Err(self.error(open, "this generator needs a line with `]]]`").into());
            };
            let Some((end, END)) = next(close + 1, &[END, OPEN]) else {
                return Err(self.error(open, "this region needs a line with `[[[end]]]`").into());
            };
            regions.push(self.region(open, close, end)?);
            from = end + 1;
        }
        Ok(regions)
    }

    fn region(&self, open: usize, close: usize, end: usize) -> Outcome<Region> {
        let text = self.options.read_stream(
            &self.path.to_string_lossy(),
            &self.content.lines[open..=close].concat()[..],
        );
        let text = text.map_err(|error| self.error(open, error.message()))?;
        let lines: Vec<&str> = text.lines().collect();
        let (before, after) = lines[0].split_once(OPEN).unwrap_or_default();
        let after = if open == close {
            after.rsplit_once(CLOSE).map_or(after, |(code, _)| code)
        } else {
            after
        }
        .trim();
        // Where each line is a comment of its own, the marker's line shows how they end.
        let suffix = after
            .rsplit(' ')
            .next()
            .filter(|last| open < close && !last.contains(char::is_alphanumeric))
            .unwrap_or("");
        let after = after[..after.len() - suffix.len()].trim_end();
        let (word, rest) = after.split_once(' ').unwrap_or((after, ""));
        let named = word.parse::<Dialect>();
        let (generator, output) = (open..close + 1, close + 1..end);
        let dialect =
            named.clone().ok().or(self.arguments.common.dialect).unwrap_or(Dialect::Sigla);
        if open == close {
            let code = if named.is_ok() { rest } else { after };
            let column = lines[0].rfind(code).map_or(0, |at| lines[0][..at].chars().count()) + 1;
            return Ok(Region {
                dialect,
                code: code.to_owned(),
                line: open + 1,
                column,
                generator,
                output,
            });
        } else if let (Err(unknown), false) = (&named, after.is_empty()) {
            return Err(self.error(open, unknown.message()).into());
        } else if !rest.is_empty() {
            return Err(self
                .error(open, "a generator of several lines starts on the line after its marker")
                .into());
        }
        let body = &lines[1..lines.len() - 1];
        // Behind `/*` the lines may have ` * ` or nothing: the closing marker's line shows which.
        let closing = lines[lines.len() - 1].split(CLOSE).next().unwrap_or("");
        let has_prefix = |prefix: &&str| {
            !prefix.trim().is_empty()
                && body
                    .iter()
                    .all(|line| line.starts_with(prefix.trim_end()) || line.trim().is_empty())
        };
        let prefix = [before, closing].into_iter().find(has_prefix).map_or("", str::trim_end);
        let bare: Vec<&str> = body
            .iter()
            .map(|line| line.strip_prefix(prefix).unwrap_or(""))
            .map(|line| {
                line.strip_suffix(suffix).filter(|_| !suffix.is_empty()).map_or(line, str::trim_end)
            })
            .collect();
        let margin = bare
            .iter()
            .filter(|line| !line.trim().is_empty())
            .map(|line| blanks(line.as_bytes()).len())
            .min()
            .unwrap_or(0);
        let code = bare.iter().flat_map(|line| [line.get(margin..).unwrap_or(""), "\n"]).collect();
        Ok(Region {
            dialect,
            code,
            line: open + 2,
            column: prefix.chars().count() + margin + 1,
            generator,
            output,
        })
    }

    /// The range of an end marker's checksum with its brackets, or the empty range where one belongs.
    fn checksum_range(line: &[u8]) -> Range<usize> {
        let start = find(line, END).map_or(0, |at| at + END.len());
        let length = line[start..]
            .starts_with(CHECKSUM.as_bytes())
            .then(|| find(&line[start..], ")"))
            .flatten();
        start..start + length.map_or(0, |length| length + 1)
    }

    fn check_unedited(&self, region: &Region) -> Outcome {
        let (output, marker) =
            (&self.content.lines[region.output.clone()], &self.content.lines[region.output.end]);
        let recorded = &marker[Job::checksum_range(marker)];
        if self.arguments.force
            || self.arguments.check
            || recorded.is_empty()
            || find(recorded, &checksum(output)).is_some()
        {
            return Ok(());
        }
        Err(self.error(region.output.end, "this region has been edited by hand: move the edit into its generator, or overwrite it with `--force`").into())
    }

    /// The text of each region.
    fn generate(
        &self,
        regions: &[Region],
        options: Options,
        data: &sigla::Value,
    ) -> Outcome<Vec<String>> {
        let common = &self.arguments.common;
        let name = self.path.to_string_lossy();
        let folder = folder_of(self.path);
        let generator = |region: &Region| {
            let access = common.with_access(self.options.clone(), region.dialect, folder);
            let start = (region.line, region.column);
            unstable::Region::new(region.dialect, &name, region.code.clone(), start, &access)
        };
        let generators: Vec<_> = regions.iter().map(generator).collect();
        let dialect = regions.first().map_or(Dialect::Sigla, |first| first.dialect);
        Ok(unstable::render_regions(common.equip(options, dialect, folder)?, &generators, data)?)
    }

    /// The new lines of a region, indented and ended as its first marker's line is.
    fn lay_out(&self, region: &Region, text: &str) -> Outcome<Lines> {
        if text.contains(END) || text.contains(OPEN) {
            return Err(self
                .error(
                    region.generator.start,
                    "this generator's output holds a marker, which would be read as one next time",
                )
                .into());
        }
        let marker = &self.content.lines[region.generator.start];
        let ending: &[u8] = if marker.ends_with(b"\r\n") { b"\r\n" } else { b"\n" };
        let label =
            self.arguments.common.encoding.as_deref().filter(|_| self.content.utf16.is_none());
        let encoding = label.and_then(|label| {
            encoding_rs::Encoding::for_label(label.replace("latin-", "latin").as_bytes())
        });
        let encoded = |line: &str| match encoding.unwrap_or(encoding_rs::UTF_8).encode(line) {
            (bytes, _, false) => {
                Ok([if line.is_empty() { &[] } else { blanks(marker) }, &bytes, ending].concat())
            }
            _ => Err(self
                .error(
                    region.generator.start,
                    "this generator's output has a character that the file's encoding lacks",
                )
                .into()),
        };
        text.lines().map(encoded).collect()
    }

    fn regenerate(mut self, data: &sigla::Value) -> Outcome {
        let regions = self.regions()?;
        regions.iter().try_for_each(|region| self.check_unedited(region))?;
        let is_by_hand = |at: &usize| {
            !regions.iter().any(|region| (region.generator.start..=region.output.end).contains(at))
        };
        let by_hand: Vec<u8> = (0..self.content.lines.len())
            .filter(is_by_hand)
            .flat_map(|at| self.content.lines[at].clone())
            .collect();
        let options = self
            .arguments
            .common
            .aimed_at(self.options.clone(), self.path)
            .avoid_names_in(&String::from_utf8_lossy(&by_hand));
        let texts = self.generate(&regions, options, data)?;
        for (region, text) in regions.iter().zip(texts).rev() {
            let output = self.lay_out(region, &text)?;
            let marker = &mut self.content.lines[region.output.end];
            marker.splice(
                Job::checksum_range(marker),
                format!("{CHECKSUM}{})", checksum(&output)).into_bytes(),
            );
            self.content.lines.splice(region.output.clone(), output);
        }
        deliver(self.path, &self.content.encode(), self.arguments.check)
    }
}

pub fn run(arguments: &Regen) -> Outcome {
    let options = arguments.common.options()?;
    let data = arguments.common.read_data(&options)?;
    report::for_all(&arguments.files, |path| {
        let bytes = std::fs::read(path)
            .map_err(|error| Error::new(format!("{}: {error}", path.display())))?;
        let content = Content::decode(bytes).ok_or_else(|| {
            Error::new(format!("{} starts as UTF-16 does, but is not valid UTF-16", path.display()))
        })?;
        Job { arguments, options: options.clone(), path, content }.regenerate(&data)
    })
}
