//! A text as a string of JSON. That is all the JSON that the library writes without a dialect.

pub(crate) fn json_string(text: &str) -> String {
    let mut json = String::with_capacity(text.len() + 2);
    json.push('"');
    for character in text.chars() {
        match character {
            '"' | '\\' => json.extend(['\\', character]),
            '\n' => json.push_str("\\n"),
            '\r' => json.push_str("\\r"),
            '\t' => json.push_str("\\t"),
            '\x08' => json.push_str("\\b"),
            '\x0c' => json.push_str("\\f"),
            ..' ' => json.push_str(&format!("\\u{:04x}", u32::from(character))),
            _ => json.push(character),
        }
    }
    json.push('"');
    json
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_writes_what_serde_json_does() {
        let text: String = ('\0'..'\u{300}').chain(['\u{2028}', '😀']).collect();
        assert_eq!(super::json_string(&text), serde_json::to_string(&text).unwrap());
    }
}
