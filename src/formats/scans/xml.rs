//! Enough of XML for headers: elements and attributes by their local names, whatever their namespace.

use std::io::BufRead;
use std::str::FromStr;

use quick_xml::errors::SyntaxError;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::request::Outcome;
use crate::text::{self, excerpt};

const MAX_DEPTH: usize = 64;
/// Of elements and attributes together.
const MAX_NODES: usize = 1 << 22;
/// Longer text is bulk data, which its reader streams from the file.
const MAX_TEXT_BYTES: usize = 256;

#[derive(Default)]
pub struct Element {
    pub name: String,
    attributes: Vec<(String, String)>,
    pub children: Vec<Element>,
    /// Trimmed.
    pub text: String,
    /// The offset in the source at which its text starts.
    pub text_start: u64,
}

pub fn is_xml(start: &str) -> bool {
    start.trim_start().strip_prefix('<').is_some_and(|rest| rest.starts_with(|first: char| !first.is_whitespace()))
}

/// The root, without what it holds. The start of a document is enough.
pub fn root_of(start: &str) -> Option<Element> {
    let mut reader = Reader::from_str(Some(start).filter(|start| is_xml(start))?);
    loop {
        match reader.read_event().ok()? {
            Event::Start(tag) | Event::Empty(tag) => return Element::of(&tag, 0).ok(),
            Event::Eof => return None,
            _ => {}
        }
    }
}

/// The root. Reading ends at the start of an element called `last`, since what that holds may not be text.
pub fn parse(source: impl BufRead, last: Option<&str>) -> Outcome<Element> {
    let (mut reader, mut buffer) = (Reader::from_reader(source), Vec::new());
    reader.config_mut().expand_empty_elements = true;
    let (mut open, mut nodes) = (Vec::<Element>::new(), 0);
    let close = |open: &mut Vec<Element>| match (open.pop(), open.last_mut()) {
        (Some(child), Some(parent)) => {
            parent.children.push(child);
            None
        }
        (root, _) => root,
    };
    loop {
        buffer.clear();
        let position = reader.buffer_position();
        let root = match reader.read_event_into(&mut buffer).map_err(explain)? {
            Event::Start(_) if open.len() == MAX_DEPTH => return Err("its XML is nested too deeply".into()),
            Event::Start(tag) => {
                let element = Element::of(&tag, reader.buffer_position())?;
                nodes += 1 + element.attributes.len();
                if nodes > MAX_NODES {
                    return Err(format!("its XML has more than {MAX_NODES} elements and attributes").into());
                }
                let is_last = Some(element.name.as_str()) == last;
                open.push(element);
                (0..if is_last { open.len() } else { 0 }).find_map(|_| close(&mut open))
            }
            Event::End(_) => close(&mut open),
            Event::Text(content) => {
                let content = content.trim_ascii();
                if let Some(element) = open.last_mut().filter(|element| element.text.is_empty() && !content.is_empty())
                {
                    element.text = String::from_utf8_lossy(&content[..content.len().min(MAX_TEXT_BYTES)]).into();
                    element.text_start = position;
                }
                None
            }
            Event::Eof => return Err("it is truncated: its XML does not end".into()),
            _ => None,
        };
        if let Some(root) = root {
            return Ok(root);
        }
    }
}

fn explain(error: quick_xml::Error) -> String {
    match error {
        // Each of these is something that the text ends in the middle of.
        quick_xml::Error::Syntax(error) if error != SyntaxError::InvalidBangMarkup => {
            format!("it is truncated: {error}")
        }
        _ => format!("its XML is damaged: {error}"),
    }
}

impl Element {
    fn of(tag: &BytesStart, end: u64) -> Outcome<Self> {
        let mut attributes = Vec::new();
        for attribute in tag.attributes().with_checks(false).take(MAX_NODES) {
            let attribute = attribute.map_err(|error| format!("its XML is damaged: {error}"))?;
            // Writers leave a bare ampersand in names, which is no reason to refuse their voxels.
            let value = attribute.normalized_value(XmlVersion::Implicit1_0).map(String::from);
            let value = value.unwrap_or_else(|_| text::decode(&attribute.value));
            attributes.push((String::from_utf8_lossy(attribute.key.local_name().as_ref()).into(), value));
        }
        let name = String::from_utf8_lossy(tag.local_name().as_ref()).into();
        Ok(Self { name, attributes, text_start: end, ..Self::default() })
    }

    pub fn all(&self, name: &str) -> impl Iterator<Item = &Self> {
        self.children.iter().filter(move |child| child.name == name)
    }

    pub fn child(&self, name: &str) -> Option<&Self> {
        self.children.iter().find(|child| child.name == name)
    }

    /// Whether an element of this name lies anywhere inside.
    pub fn holds(&self, name: &str) -> bool {
        self.children.iter().any(|child| child.name == name || child.holds(name))
    }

    pub fn get(&self, attribute: &str) -> Option<&str> {
        self.attributes.iter().find(|(name, _)| name == attribute).map(|(_, value)| value.as_str())
    }

    pub fn numbers<T: FromStr, const N: usize>(&self, attribute: &str) -> Outcome<Option<[T; N]>> {
        let parse = |value: &str| {
            let numbers: Option<Vec<T>> = value.split_whitespace().map(|word| word.parse().ok()).collect();
            let numbers = numbers.and_then(|numbers| numbers.try_into().ok());
            numbers.ok_or_else(|| format!("its {attribute} is {}, and not the numbers it needs", excerpt(value)).into())
        };
        self.get(attribute).map(parse).transpose()
    }

    pub fn number<T: FromStr>(&self, attribute: &str) -> Outcome<Option<T>> {
        Ok(self.numbers(attribute)?.map(|[number]| number))
    }
}
