//! The syntax of an EDS: ASCII lines, entries and strings.

use std::fmt::Display;

use fieldbus_core::text::printable;

/// An EDS being written, and what its user should be told.
#[derive(Default)]
pub(super) struct Writer {
    pub(super) text: String,
    pub(super) notes: Vec<String>,
}

impl Writer {
    pub(super) fn line(&mut self, line: &str) {
        self.text.extend([line, "\r\n"]);
    }

    pub(super) fn section(&mut self, name: &str) {
        self.line(&format!("\r\n[{name}]"));
    }

    pub(super) fn entry(&mut self, key: &str, value: impl Display) {
        self.line(&format!("    {key} = {value};"));
    }

    /// An entry with a line for each group of fields, and a comment that names them.
    pub(super) fn fields(&mut self, key: &str, rows: &[(&str, &str)]) {
        self.line(&format!("    {key} ="));
        for (index, (value, comment)) in rows.iter().enumerate() {
            let value = format!("{value}{}", if index + 1 == rows.len() { ';' } else { ',' });
            self.line(&format!("        {value:<27} $ {comment}"));
        }
    }

    /// Quotes what is `written` for a user's text, with a note if the two differ.
    pub(super) fn string(&mut self, original: &str, written: &str) -> String {
        if original != written {
            let original = printable(original);
            self.notes.push(format!(
                "the EDS has `{written}` for `{original}`: its text is short and ASCII"
            ));
        }
        quoted(written)
    }
}

/// The nearest printable ASCII, cut to `most` characters before any escape is added.
pub(super) fn ascii(text: &str, most: usize) -> String {
    let spell = |c: char| match c {
        ' '..='~' => c.to_string(),
        _ if c.is_whitespace() || c.is_control() => " ".to_owned(),
        _ => spelling(c).to_owned(),
    };
    let mut text: String = text.chars().take(most).map(spell).collect();
    text.truncate(most);
    text
}

fn spelling(c: char) -> &'static str {
    match c {
        '°' => "deg",
        '℃' => "degC",
        'µ' | 'μ' => "u",
        '\u{3a9}' | '\u{2126}' => "Ohm",
        '²' => "2",
        '³' => "3",
        '–' | '—' => "-",
        'ä' => "ae",
        'ö' => "oe",
        'ü' => "ue",
        'Ä' => "Ae",
        'Ö' => "Oe",
        'Ü' => "Ue",
        'ß' => "ss",
        'à'..='å' => "a",
        'ç' => "c",
        'è'..='ë' => "e",
        'ì'..='ï' => "i",
        'ñ' => "n",
        'ò'..='õ' | 'ø' => "o",
        'ù'..='û' => "u",
        _ => "?",
    }
}

pub(super) fn quoted(ascii: &str) -> String {
    let escaped = ascii.replace('\\', r"\\").replace('"', "\\\"");
    // Some readers take the end of `\\"` for an escaped quote.
    match escaped.strip_suffix(r"\\") {
        Some(start) => format!("\"{start}\\x5C\""),
        None => format!("\"{escaped}\""),
    }
}
