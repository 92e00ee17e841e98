//! The decimal text of floats.

use crate::runtime::notation::plain_float;

/// No double has a digit other than 0 further out than this.
pub(crate) const EXACT_DIGITS: usize = 1_100;

/// As many as there may be decimals in [`scaled_whole`].
const ZEROS: &str = "000000000000000000";

/// The magnitude times ten to a power, rounded half to even, if 128 bits can work that out.
fn scaled_whole(magnitude: f64, power: i64) -> Option<u64> {
    let (mantissa, exponent, _) = num_traits::Float::integer_decode(magnitude);
    let shift = u32::try_from(-exponent).ok()?;
    if power.unsigned_abs() > ZEROS.len() as u64 || !(1..127).contains(&shift) {
        return None;
    }
    let scale = u128::from(10_u64.pow(power.unsigned_abs() as u32));
    let (whole, rest, unit) = if power >= 0 {
        let product = u128::from(mantissa) * scale;
        (product >> shift, product % (1 << shift), 1 << shift)
    } else {
        let unit = scale.checked_mul(1 << shift)?;
        (u128::from(mantissa) / unit, u128::from(mantissa) % unit, unit)
    };
    let is_rounded_up = 2 * rest > unit || (2 * rest == unit && whole % 2 == 1);
    (whole + u128::from(is_rounded_up)).try_into().ok()
}

/// With exactly this many digits after the point.
pub(crate) fn fixed_text(magnitude: f64, decimals: usize) -> String {
    if let Some(scaled) = scaled_whole(magnitude, decimals.min(EXACT_DIGITS) as i64) {
        let mut buffer = itoa::Buffer::new();
        let digits = buffer.format(scaled);
        let (whole, fraction) = digits.split_at(digits.len().saturating_sub(decimals));
        let whole = if whole.is_empty() { "0" } else { whole };
        let point = if decimals == 0 { "" } else { "." };
        return [whole, point, &ZEROS[..decimals - fraction.len()], fraction].concat();
    }
    let exact = decimals.min(EXACT_DIGITS);
    format!("{magnitude:.exact$}") + &"0".repeat(decimals - exact)
}

/// As `repr` writes it.
pub(crate) fn shortest_text(number: f64) -> String {
    if let Some(text) = plain_float(number, &mut zmij::Buffer::new()) {
        return text.to_owned();
    }
    if number.fract() == 0.0 && (1.0..1e15).contains(&number.abs()) {
        return [itoa::Buffer::new().format(number as i64), ".0"].concat();
    }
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

    /// With so many digits after the first, if [`scaled_whole`] can find them.
    fn by_scaling(magnitude: f64, decimals: usize) -> Option<Digits> {
        let too_large = 10_u64.checked_pow(decimals as u32 + 1)?;
        let binary_exponent = (magnitude.to_bits() >> 52) as i64 - 1023;
        // That times the logarithm of two is the exponent, or a little less.
        let mut exponent = (binary_exponent * 30_103).div_euclid(100_000);
        loop {
            let scaled = scaled_whole(magnitude, decimals as i64 - exponent)?;
            if scaled < too_large {
                let digits = itoa::Buffer::new().format(scaled).to_owned();
                return Some(Digits { digits, exponent });
            }
            exponent += 1;
        }
    }

    /// With this many significant digits.
    pub fn rounded(magnitude: f64, significant: usize) -> Digits {
        let decimals = significant.clamp(1, EXACT_DIGITS) - 1;
        if let Some(rounded) = Digits::by_scaling(magnitude, decimals) {
            return rounded;
        }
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
        let sign = if self.exponent < 0 { "e-" } else { "e+" };
        let zero = if self.exponent.abs() < 10 { "0" } else { "" };
        [first, point, rest, sign, zero, itoa::Buffer::new().format(self.exponent.abs())].concat()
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
