//! The few CSS properties that decide whether and how an SVG element counts.

use std::cell::Cell;

use roxmltree::Node;
use simplecss::{AttributeOperator, DeclarationTokenizer, PseudoClass, StyleSheet};
use svgtypes::Color;

use super::viewport::Element;

/// The CSS parser takes quadratic time and copies a rule's declarations for each of its
/// selectors, and the matcher recurses along a selector.
const LONGEST_SHEETS: usize = 64 << 10;
const MOST_DECLARATIONS: usize = 5_000_000;
const LONGEST_SELECTOR: usize = 1000;
const MOST_MATCHING_STEPS: usize = 50_000_000;
/// Parsing this much of an inline style takes as long as one step of matching.
const BYTES_OF_A_STEP: usize = 16;

#[derive(Clone, Copy, PartialEq)]
pub enum Paint {
    None,
    White,
    Colored,
}

impl Paint {
    fn parse(text: &str) -> Self {
        match text.parse::<Color>() {
            Ok(color) if color.alpha == 0 => Self::None,
            Ok(color) if color == Color::white() => Self::White,
            _ if text.eq_ignore_ascii_case("none") => Self::None,
            _ => Self::Colored,
        }
    }
}

/// The inherited properties.
#[derive(Clone, Copy)]
pub struct Style {
    fill: Paint,
    clear_fill: bool,
    pub stroked: bool,
    pub even_odd: bool,
    pub visible: bool,
}

impl Default for Style {
    fn default() -> Self {
        Self { fill: Paint::Colored, ..Self::UNPAINTED }
    }
}

impl Style {
    pub const UNPAINTED: Self =
        Self { fill: Paint::None, clear_fill: false, stroked: false, even_odd: false, visible: true };

    pub fn with(self, declared: &Declared) -> Self {
        Self {
            fill: declared.get("fill").map_or(self.fill, Paint::parse),
            clear_fill: declared.get("fill-opacity").map_or(self.clear_fill, is_zero),
            stroked: declared.get("stroke").map_or(self.stroked, |s| Paint::parse(s) != Paint::None),
            even_odd: declared.get("fill-rule").map_or(self.even_odd, |rule| rule == "evenodd"),
            visible: declared.get("visibility").map_or(self.visible, |state| state == "visible"),
        }
    }

    pub fn fill(&self) -> Paint {
        if self.clear_fill { Paint::None } else { self.fill }
    }
}

fn is_zero(opacity: &str) -> bool {
    opacity.trim_end_matches('%').parse() == Ok(0.0)
}

/// The properties that are set on one element, weakest first.
pub struct Declared<'a>(Vec<(&'a str, &'a str)>);

impl<'a> Declared<'a> {
    pub fn get(&self, name: &str) -> Option<&'a str> {
        let strongest = self.0.iter().rfind(|(declared, _)| *declared == name);
        strongest.map(|(_, value)| value.trim()).filter(|&value| value != "inherit")
    }

    pub fn hides(&self) -> bool {
        self.get("display") == Some("none") || self.get("opacity").is_some_and(is_zero)
    }

    pub fn size(&self) -> usize {
        self.0.iter().map(|(_, value)| 1 + value.len()).sum()
    }
}

pub struct Styles<'a> {
    sheet: StyleSheet<'a>,
    steps: Cell<usize>,
}

impl<'a> Styles<'a> {
    pub fn of(root: Node<'a, 'a>) -> Result<Self, String> {
        let too_long = || Err("the style sheet is too long; save the drawing with inline styles".into());
        let holders = root.descendants().filter(|&node| super::name(node) == "style");
        let texts = holders.flat_map(|node| node.children()).filter(Node::is_text);
        let (mut sheet, mut length, mut declarations) = (StyleSheet::new(), 0, 0_usize);
        for text in texts.filter_map(|node| node.text()) {
            length += text.len();
            let copies = text.matches(',').count().saturating_mul(text.matches(':').count());
            declarations = declarations.saturating_add(copies);
            if length > LONGEST_SHEETS || declarations > MOST_DECLARATIONS {
                return too_long();
            }
            sheet.parse_more(text);
        }
        if sheet.rules.iter().any(|rule| rule.selector.to_string().len() > LONGEST_SELECTOR) {
            return too_long();
        }
        Ok(Self { sheet, steps: Cell::new(0) })
    }

    pub fn declared(&self, element: Element<'a>) -> Result<Declared<'a>, String> {
        let node = element.node;
        let candidate = Candidate { node, steps: &self.steps };
        let rules = self.sheet.rules.iter().filter(|rule| candidate.step() && rule.selector.matches(&candidate));
        let mut declarations: Vec<_> = rules.flat_map(|rule| rule.declarations.iter().copied()).collect();
        let inline = node.attribute("style").unwrap_or_default();
        let parsing = inline.len().saturating_mul(inline.matches(':').count()) / BYTES_OF_A_STEP;
        self.steps.set(self.steps.get().saturating_add(parsing));
        if !candidate.step() {
            return Err(element.fault("has too much styling; keep only the outline, with a plain fill"));
        }
        declarations.extend(DeclarationTokenizer::from(inline));
        declarations.sort_by_key(|declaration| declaration.important);
        let attributes = node.attributes().filter(|a| a.namespace().is_none() && a.name() != "d");
        let attributes = attributes.map(|attribute| (attribute.name(), attribute.value()));
        Ok(Declared(attributes.chain(declarations.iter().map(|d| (d.name, d.value))).collect()))
    }
}

/// An element as selectors see it. It counts their steps, because they backtrack.
struct Candidate<'a> {
    node: Node<'a, 'a>,
    steps: &'a Cell<usize>,
}

impl<'a> Candidate<'a> {
    fn step(&self) -> bool {
        self.steps.set(self.steps.get().saturating_add(1));
        self.steps.get() <= MOST_MATCHING_STEPS
    }

    fn step_to(&self, node: Option<Node<'a, 'a>>) -> Option<Self> {
        node.filter(|_| self.step()).map(|node| Self { node, steps: self.steps })
    }
}

impl simplecss::Element for Candidate<'_> {
    fn parent_element(&self) -> Option<Self> {
        self.step_to(self.node.parent_element())
    }

    fn prev_sibling_element(&self) -> Option<Self> {
        self.step_to(self.node.prev_sibling_element())
    }

    fn has_local_name(&self, name: &str) -> bool {
        self.node.tag_name().name() == name
    }

    fn attribute_matches(&self, name: &str, operator: AttributeOperator) -> bool {
        self.node.attribute(name).is_some_and(|value| operator.matches(value))
    }

    fn pseudo_class_matches(&self, class: PseudoClass) -> bool {
        class == PseudoClass::FirstChild && self.node.prev_sibling_element().is_none()
    }
}
