//! The tree of elements, built from XML text within the limits on its size and depth.

use quick_xml::{
    Reader, XmlVersion,
    escape::{EscapeError, unescape},
    events::{BytesStart, Event, attributes::AttrError},
};

use crate::{
    Error, Result,
    error::Origin,
    import::package::limits::{XML_DEPTH, XML_ELEMENTS},
};

#[derive(Clone, Debug)]
pub(crate) struct Element {
    /// The name, each attribute's name and value, and the text, end to end. A string for each would
    /// more than double the memory that a large description takes.
    strings: Box<str>,
    /// Where each of them ends, but the text.
    ends: Box<[u32]>,
    children: Box<[Element]>,
    line: usize,
}

impl Element {
    /// The name without its namespace prefix.
    pub fn name(&self) -> &str {
        &self.strings[..self.ends[0] as usize]
    }

    /// Local names and values, without the namespace declarations.
    pub fn attributes(&self) -> impl Iterator<Item = (&str, &str)> {
        (1..self.ends.len()).step_by(2).map(|key| (self.string(key), self.string(key + 1)))
    }

    pub fn attribute(&self, name: &str) -> Option<&str> {
        let has_its_length =
            |key: usize| (self.ends[key] - self.ends[key - 1]) as usize == name.len();
        let mut keys = (1..self.ends.len()).step_by(2);
        keys.find(|&key| has_its_length(key) && self.string(key) == name)
            .map(|key| self.string(key + 1))
    }

    fn string(&self, position: usize) -> &str {
        &self.strings[self.ends[position - 1] as usize..self.ends[position] as usize]
    }

    pub fn children(&self) -> std::slice::Iter<'_, Element> {
        self.children.iter()
    }

    pub fn children_named<'a>(&'a self, name: &str) -> impl Iterator<Item = &'a Element> {
        self.children().filter(move |child| child.name() == name)
    }

    pub fn child(&self, name: &str) -> Option<&Element> {
        self.children_named(name).next()
    }

    /// Takes the children out of the first child called `name`, to free them one by one.
    pub fn take_children_of(&mut self, name: &str) -> Vec<Element> {
        let parent = self.children.iter_mut().find(|child| child.name() == name);
        parent.map(|parent| std::mem::take(&mut parent.children).into_vec()).unwrap_or_default()
    }

    /// The text directly inside, without the white space around it.
    pub fn text(&self) -> &str {
        &self.strings[self.ends[self.ends.len() - 1] as usize..]
    }

    /// The line on which the element starts.
    pub fn line(&self) -> usize {
        self.line
    }
}

pub(super) fn build(
    source: &str,
    origin: &Origin,
    accept: fn(&Element) -> Result<()>,
) -> Result<Element> {
    let mut tree = Tree { source, line: 1, ..Tree::default() };
    tree.build(accept).map_err(|error| error.at(&origin.with_line(tree.line)))
}

#[derive(Default)]
struct Tree<'a> {
    source: &'a str,
    /// The line at `position`.
    line: usize,
    position: usize,
    /// The elements whose end is still to come, each with its children and text so far.
    open: Vec<(Element, Vec<Element>, String)>,
    root: Option<Element>,
    /// Buffers for the element that is being read.
    strings: String,
    ends: Vec<u32>,
}

impl Tree<'_> {
    fn build(&mut self, accept: fn(&Element) -> Result<()>) -> Result<Element> {
        let (most_elements, most_depth) = (XML_ELEMENTS.get()?, XML_DEPTH.get()?);
        let mut reader = Reader::from_str(self.source);
        reader.config_mut().expand_empty_elements = true;
        let mut elements = 0;
        loop {
            self.advance(reader.buffer_position() as usize);
            match reader.read_event().map_err(malformed)? {
                Event::Start(start) => {
                    elements += 1;
                    let depth = self.open.len() as u64 + 1;
                    if elements > most_elements || depth > most_depth {
                        XML_ELEMENTS.check(elements, "the XML has")?;
                        XML_DEPTH.check(depth, "the XML is nested to")?;
                    }
                    self.start(&start)?;
                    if depth == 1 {
                        accept(&self.open[0].0)?;
                    }
                }
                Event::End(_) => self.end(),
                Event::Text(part) => self.add_text(&part.xml10_content())?,
                Event::CData(part) => self.add_text(&part.xml10_content())?,
                Event::GeneralRef(name) => {
                    let reference = format!("&{};", &*name);
                    self.add_text(&unescape(&reference).map_err(|cause| malformed(cause.into()))?)?;
                }
                Event::Comment(_) | Event::Decl(_) | Event::PI(_) | Event::DocType(_) => {}
                Event::Empty(_) => unreachable!("the reader expands empty elements"),
                Event::Eof => break,
            }
        }
        if let Some((element, ..)) = self.open.last() {
            let (name, line) = (element.name(), element.line);
            let error = Error::input(format!("the file ends inside `{name}`, from line {line}"));
            return Err(error.help("it may have been cut short: copy or export it again"));
        }
        self.root.take().ok_or_else(|| Error::input("the file holds no XML element"))
    }

    fn advance(&mut self, position: usize) {
        let bytes = self.source.as_bytes();
        let position = position.min(bytes.len());
        let passed = &bytes[self.position.min(position)..position];
        self.line += passed.iter().filter(|&&byte| byte == b'\n').count();
        if passed.contains(&b'\r') {
            let is_lone = |&at: &usize| bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n');
            self.line += (self.position..position).filter(is_lone).count();
        }
        self.position = position;
    }

    fn start(&mut self, start: &BytesStart) -> Result<()> {
        let name = start.local_name().into_inner();
        if self.root.is_some() {
            return Err(Error::input(format!("malformed XML: `{name}` follows the root element")));
        }
        self.strings.clear();
        self.ends.clear();
        self.add_string(name)?;
        for attribute in start.attributes() {
            let attribute = attribute.map_err(|cause| bad_attribute(name, &cause))?;
            if attribute.key.as_namespace_binding().is_none() {
                self.add_string(attribute.key.local_name().into_inner())?;
                self.add_string(
                    &attribute.normalized_value(XmlVersion::Implicit1_0).map_err(malformed)?,
                )?;
            }
        }
        let (strings, ends) = (self.strings.as_str().into(), self.ends.as_slice().into());
        let element = Element { strings, ends, children: Box::default(), line: self.line };
        self.open.push((element, Vec::new(), String::new()));
        Ok(())
    }

    fn add_string(&mut self, string: &str) -> Result<()> {
        self.strings.push_str(string);
        let end =
            self.strings.len().try_into().map_err(|_| Error::input("a tag takes over 4 GB"))?;
        self.ends.push(end);
        Ok(())
    }

    fn end(&mut self) {
        let Some((mut element, children, text)) = self.open.pop() else { return };
        element.children = children.into();
        if !text.is_empty() {
            element.strings = [&element.strings, text.trim()].concat().into();
        }
        match self.open.last_mut() {
            Some((_, siblings, _)) => {
                // Most parents have one child, for which `push` would reserve room for four.
                siblings.reserve_exact(usize::from(siblings.is_empty()));
                siblings.push(element);
            }
            None => self.root = Some(element),
        }
    }

    fn add_text(&mut self, part: &str) -> Result<()> {
        // Ctrl-Z ends a file that went through some DOS tools.
        let is_blank = part.chars().all(|c| c.is_whitespace() || c == '\x1a');
        match self.open.last_mut() {
            Some((.., text)) if !(is_blank && text.is_empty()) => text.push_str(part),
            None if !is_blank => {
                return Err(Error::input("this is not XML: there is text outside any element"));
            }
            _ => {}
        }
        Ok(())
    }
}

fn malformed(cause: quick_xml::Error) -> Error {
    match cause {
        quick_xml::Error::Escape(EscapeError::UnrecognizedEntity(_, name)) => {
            Error::input(format!("`&{name};` is an entity, and entities are not expanded"))
                .help("write the text itself, and `&amp;` for an ampersand")
        }
        quick_xml::Error::Escape(EscapeError::UnterminatedEntity(_)) => {
            Error::input("malformed XML: a bare `&`").help("write it as `&amp;`")
        }
        cause => Error::input(format!("malformed XML: {cause}")),
    }
}

fn bad_attribute(element: &str, cause: &AttrError) -> Error {
    let fault = match cause {
        AttrError::Duplicated(..) => "is given twice",
        AttrError::ExpectedEq(_) | AttrError::ExpectedValue(_) => "has no value",
        AttrError::UnquotedValue(_) | AttrError::ExpectedQuote(..) => "lacks a straight quote",
    };
    Error::input(format!("malformed XML: an attribute of `{element}` {fault}"))
}
