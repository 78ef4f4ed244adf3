//! Arguments and text, turned into entries one line at a time.

use std::{
    fmt,
    io::{self, Read},
    sync::Arc,
    time::Duration,
};

use fieldbus_adapters::{
    Direction, Error, Result,
    capture::{Capture, Event},
    text::{parse_hex, printable},
};

const LONGEST_LINE: usize = 1 << 20;
/// As long as `0x7e,` in brackets: the shell has split a frame into such words.
const LONGEST_BYTE_WORD: usize = 6;

/// Where in the input something stands.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Place {
    /// The line, counted from 1. Arguments have none.
    pub(super) line: Option<usize>,
    pub(super) time: Option<Duration>,
    pub(super) port: Option<Arc<str>>,
}

/// What one line holds.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum Entry {
    Bytes(Option<Direction>, Vec<u8>),
    /// A pin or the line's settings changed.
    Note(String),
}

/// Reads plain hex and the lines of a capture, in any mixture.
#[derive(Debug, Default)]
pub(super) struct LineParser {
    port: Option<Arc<str>>,
}

impl LineParser {
    /// `None` for a line that holds no traffic.
    pub(super) fn parse(
        &mut self,
        text: &str,
        line: Option<usize>,
    ) -> Result<Option<(Place, Entry)>> {
        let text = text.trim();
        if let Some(("port", name)) = text.split_once(char::is_whitespace) {
            self.port = Some(name.trim().into());
            return Ok(None);
        }
        let place = |time| Place { line, time, port: self.port.clone() };
        let content = text.split('#').next().unwrap_or_default();
        let keyword = |word| matches!(word, "line" | "pin" | "fieldbus-capture");
        // The capture's reader also refuses a lone CR, which would hide lines in a comment.
        let is_capture = content.contains(['>', '<'])
            || text.contains('\r')
            || content.split_whitespace().take(2).any(keyword);
        if !is_capture {
            let bytes = parse_hex(content)?;
            return Ok((!bytes.is_empty()).then(|| (place(None), Entry::Bytes(None, bytes))));
        }
        let capture: Capture = text.parse().map_err(|error: Error| {
            Error::Invalid(error.to_string().trim_start_matches("line 1: ").to_owned())
        })?;
        Ok(capture.records().first().map(|record| {
            let entry = match &record.event {
                Event::Bytes(direction, bytes) => Entry::Bytes(Some(*direction), bytes.clone()),
                event => Entry::Note(event.to_string()),
            };
            (place(record.time), entry)
        }))
    }
}

/// The lines that arguments stand for. Single bytes join up, and `>` or `<` begins a line.
pub(super) fn argument_lines(arguments: &[String]) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    let mut open = false;
    let mut mark = "";
    for word in arguments.iter().flat_map(|argument| argument.lines()).map(str::trim) {
        let own_mark = [">", "<"].into_iter().find(|mark| word.starts_with(mark));
        let short = word.len() <= LONGEST_BYTE_WORD;
        match lines.last_mut() {
            Some(line) if own_mark.is_none() && (line == mark || open && short) => {
                line.push(' ');
                line.push_str(word);
            }
            _ => lines.push(word.to_owned()),
        }
        (open, mark) = (short, own_mark.unwrap_or_default());
    }
    lines
}

/// The numbered lines of a text in UTF-8, or in UTF-16 with a byte order mark.
pub(super) struct Lines<R> {
    reader: R,
    name: String,
    decoder: encoding_rs::Decoder,
    text: String,
    /// How much of `text` has been given out.
    taken: usize,
    number: usize,
    ended: bool,
}

impl<R: Read> Lines<R> {
    pub(super) fn new(reader: R, name: &str) -> Self {
        let (name, decoder) = (printable(name).into_owned(), encoding_rs::UTF_8.new_decoder());
        Self { reader, name, decoder, text: String::new(), taken: 0, number: 0, ended: false }
    }

    /// A mistake in the line given out last.
    pub(super) fn mistake(&self, problem: impl fmt::Display) -> Error {
        Error::Invalid(format!("{}: line {}: {problem}", self.name, self.number))
    }

    pub(super) fn next_line(&mut self) -> Result<Option<(usize, &str)>> {
        self.number += 1;
        let mut searched = 0;
        let length = loop {
            let unread = self.text.get(self.taken..).unwrap_or_default();
            let end = unread.get(searched..).and_then(|fresh| fresh.find('\n'));
            searched = end.map_or(unread.len(), |end| searched + end + 1);
            if searched > LONGEST_LINE {
                return Err(self.mistake("it is longer than 1 MB; give hex text or a capture"));
            }
            if end.is_some() || self.ended {
                break searched;
            }
            self.read_more()
                .map_err(|error| Error::Invalid(format!("cannot read {}: {error}", self.name)))?;
        };
        self.taken += length;
        let line = self.text.get(self.taken - length..self.taken).filter(|_| length > 0);
        Ok(line.map(|line| (self.number, line)))
    }

    fn read_more(&mut self) -> io::Result<()> {
        let mut block = [0; 16 << 10];
        let count = match self.reader.read(&mut block) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => return Ok(()),
            outcome => outcome?,
        };
        self.ended = count == 0;
        self.text.drain(..std::mem::take(&mut self.taken));
        self.text.reserve(self.decoder.max_utf8_buffer_length(count).unwrap_or_default());
        let bytes = block.get(..count).unwrap_or_default();
        // With that much room, the decoder takes every byte.
        let _ = self.decoder.decode_to_string(bytes, &mut self.text, self.ended);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lines_of(bytes: &[u8]) -> Result<Vec<String>> {
        let (mut lines, mut all) = (Lines::new(bytes, "test"), Vec::new());
        while let Some((_, line)) = lines.next_line()? {
            all.push(line.trim().to_owned());
        }
        Ok(all)
    }

    #[test]
    fn utf16_and_a_foreign_comment_are_read() {
        let text = "\u{feff}7e 01\r\n\r\n83";
        let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_eq!(lines_of(&utf16).unwrap(), ["7e 01", "", "83"]);
        assert_eq!(lines_of(text.as_bytes()).unwrap(), ["7e 01", "", "83"]);
        assert_eq!(lines_of(b"83 # \xb1\xc3\n81\n").unwrap()[1], "81");
    }

    #[test]
    fn an_endless_line_is_refused() {
        let error = Lines::new(io::repeat(b'0'), "test").next_line().unwrap_err();
        assert!(error.to_string().starts_with("test: line 1: it is longer than 1 MB"), "{error}");
    }

    #[test]
    fn words_that_the_shell_split_join_up_again() {
        let lines = |words: &[&str]| {
            argument_lines(&words.iter().map(ToString::to_string).collect::<Vec<_>>())
        };
        assert_eq!(lines(&["03", "0x00,", "03"]), ["03 0x00, 03"]);
        assert_eq!(lines(&[">", "0e020313", "<", "83"]), ["> 0e020313", "< 83"]);
        assert_eq!(lines(&["03 00 03", "83"]), ["03 00 03", "83"]);
    }
}
