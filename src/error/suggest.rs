//! The nearest name to a misspelt one.

/// A hint naming the candidate closest to `name`, if any is close. Ties go to the first in byte
/// order.
pub(crate) fn did_you_mean<S: AsRef<str>>(
    name: &str,
    candidates: impl IntoIterator<Item = S>,
) -> Option<String> {
    const LONGEST_NAME: usize = 100;
    let length = name.chars().count();
    if length > LONGEST_NAME {
        return None;
    }
    let tolerance = (length + 1) / 3;
    let folded = name.to_lowercase();
    let scored = candidates.into_iter().filter_map(|candidate| {
        let candidate = candidate.as_ref();
        if candidate == name || candidate.chars().count().abs_diff(length) > tolerance {
            return None;
        }
        let distance = strsim::osa_distance(&folded, &candidate.to_lowercase());
        (distance <= tolerance.min(3) && distance * 2 < length)
            .then(|| (distance, candidate.to_owned()))
    });
    scored.min().map(|(_, nearest)| format!("did you mean `{nearest}`?"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_near_names_are_offered() {
        assert_eq!(did_you_mean("nmae", ["age", "name"]).unwrap(), "did you mean `name`?");
        assert_eq!(did_you_mean("x", ["X", "y"]).unwrap(), "did you mean `X`?");
        assert_eq!(did_you_mean("colour", ["name", "size"]), None);
    }
}
