//! The names by which people know encodings.

use encoding_rs::Encoding;

/// Windows' and Python's names that the web's list lacks, without hyphens and underscores.
const OTHER_NAMES: [(&str, &str); 12] = [
    ("cp932", "shift_jis"),
    ("cp936", "gbk"),
    ("cp949", "euc-kr"),
    ("cp950", "big5"),
    ("cp874", "windows-874"),
    ("cp65001", "utf-8"),
    ("utf8sig", "utf-8"),
    ("utf16le", "utf-16le"),
    ("utf16be", "utf-16be"),
    ("utf16", "utf-16"),
    ("macroman", "macintosh"),
    ("latin9", "iso-8859-15"),
];

/// In any letter case, with hyphens, underscores or neither.
pub(crate) fn encoding_named(label: &str) -> Option<&'static Encoding> {
    let label = label.to_ascii_lowercase();
    let bare = label.replace(['-', '_', ' '], "");
    let code_page = bare.replace("windows", "cp");
    let other = OTHER_NAMES.iter().find(|(name, _)| *name == code_page).map(|(_, usual)| *usual);
    let hyphenated = label.replace('_', "-");
    let spellings = [label.as_str(), &hyphenated, &bare, &code_page].into_iter().chain(other);
    spellings.filter_map(|name| Encoding::for_label_no_replacement(name.as_bytes())).next()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_of_one_name_agree() {
        for label in ["Latin-1", "latin_1", "CP-1252", "Windows1252", "ISO_8859_1"] {
            assert_eq!(encoding_named(label), Some(encoding_rs::WINDOWS_1252), "{label}");
        }
        for label in ["cp932", "windows-932", "Shift_JIS", "sjis"] {
            assert_eq!(encoding_named(label), Some(encoding_rs::SHIFT_JIS), "{label}");
        }
        assert_eq!(encoding_named("klingon"), None);
    }
}
