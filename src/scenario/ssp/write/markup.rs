//! XML elements to be written.

use quick_xml::escape::{escape, partial_escape};

#[derive(Default)]
pub(super) struct Markup {
    name: String,
    attributes: String,
    text: String,
    children: Vec<Markup>,
}

pub(super) fn element(name: impl Into<String>) -> Markup {
    Markup { name: name.into(), ..Markup::default() }
}

impl Markup {
    pub fn with(mut self, name: &str, value: impl ToString) -> Self {
        // A parser turns white space in an attribute into spaces, unless it is escaped.
        let value = escape(value.to_string())
            .replace('\n', "&#10;")
            .replace('\r', "&#13;")
            .replace('\t', "&#9;");
        self.attributes += &format!(" {name}=\"{value}\"");
        self
    }

    pub fn with_some(self, name: &str, value: Option<impl ToString>) -> Self {
        value.into_iter().fold(self, |element, value| element.with(name, value))
    }

    pub fn text(self, text: &str) -> Self {
        Self { text: partial_escape(text).into(), ..self }
    }

    pub fn holding(mut self, children: impl IntoIterator<Item = Self>) -> Self {
        self.children.extend(children);
        self
    }

    /// SSP's lists may be absent but not empty.
    pub fn unless_empty(self) -> Option<Self> {
        (!self.children.is_empty()).then_some(self)
    }

    /// Puts this inside each of `parents`, from the innermost out.
    pub fn within(self, parents: &[&str]) -> Self {
        parents.iter().fold(self, |child, &parent| element(parent).holding([child]))
    }

    pub fn write(&self, depth: usize, out: &mut String) {
        let (indent, Self { name, attributes, text, children }) = ("  ".repeat(depth), self);
        if children.is_empty() && text.is_empty() {
            return *out += &format!("{indent}<{name}{attributes}/>\n");
        }
        *out += &format!("{indent}<{name}{attributes}>\n{text}");
        children.iter().for_each(|child| child.write(depth + 1, out));
        *out += &format!("{indent}</{name}>\n");
    }
}
