//! The decimal text of floats.

/// No double has a digit other than 0 further out than this.
pub(crate) const EXACT_DIGITS: usize = 1_100;

/// With exactly this many digits after the point.
pub(crate) fn fixed_text(magnitude: f64, decimals: usize) -> String {
    let exact = decimals.min(EXACT_DIGITS);
    format!("{magnitude:.exact$}") + &"0".repeat(decimals - exact)
}

/// As `repr` writes it.
pub(crate) fn shortest_text(number: f64) -> String {
    if number.is_nan() {
        return "nan".to_owned();
    }
    let sign = if number.is_sign_negative() { "-" } else { "" };
    if number.is_infinite() {
        return format!("{sign}inf");
    }

    let digits = Digits::shortest(number.abs());
    let is_moderate = (-4..16).contains(&digits.exponent);
    let magnitude = if is_moderate { digits.positional(".0") } else { digits.scientific(false) };
    format!("{sign}{magnitude}")
}

/// The decimal digits of a finite magnitude, and the power of ten of the first.
pub(super) struct Digits {
    digits: String,
    pub exponent: i64,
}

impl Digits {
    /// Reads Rust's own scientific notation.
    fn parse(text: &str) -> Digits {
        let (mantissa, exponent) = text.split_once('e').unwrap_or((text, "0"));
        Digits { digits: mantissa.replace('.', ""), exponent: exponent.parse().unwrap_or(0) }
    }

    /// With this many significant digits.
    pub fn rounded(magnitude: f64, significant: usize) -> Digits {
        let decimals = significant.clamp(1, EXACT_DIGITS) - 1;
        let mut rounded = Digits::parse(&format!("{magnitude:.decimals$e}"));
        rounded.digits += &"0".repeat(significant.saturating_sub(EXACT_DIGITS));
        rounded
    }

    /// The fewest that read back as the same number.
    fn shortest(magnitude: f64) -> Digits {
        let shortest = Digits::parse(&format!("{magnitude:e}"));
        // Where two spellings are equally short and near, CPython takes the even one.
        let even = Digits::rounded(magnitude, shortest.digits.len());
        let is_tie =
            even.digits != shortest.digits && even.scientific(false).parse() == Ok(magnitude);
        if is_tie { even } else { shortest }
    }

    pub fn drop_trailing_zeros(&mut self) {
        self.digits.truncate(self.digits.trim_end_matches('0').len().max(1));
    }

    pub fn scientific(&self, keeps_point: bool) -> String {
        let (first, rest) = self.digits.split_at(1);
        let point = if rest.is_empty() && !keeps_point { "" } else { "." };
        format!("{first}{point}{rest}e{:+03}", self.exponent)
    }

    /// `whole_suffix` follows a number that has no fraction.
    pub fn positional(&self, whole_suffix: &str) -> String {
        let digits = &self.digits;
        match usize::try_from(self.exponent + 1) {
            Ok(whole) if whole >= digits.len() => {
                format!("{digits}{}{whole_suffix}", "0".repeat(whole - digits.len()))
            }
            Ok(whole @ 1..) => format!("{}.{}", &digits[..whole], &digits[whole..]),
            _ => format!("0.{}{digits}", "0".repeat((-self.exponent - 1) as usize)),
        }
    }
}
