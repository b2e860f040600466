//! The few CSS properties that decide whether and how an SVG element counts.

use std::cell::Cell;

use roxmltree::Node;
use simplecss::{AttributeOperator, DeclarationTokenizer, PseudoClass, StyleSheet};

use super::colour::{Paint, Tone};
use super::viewport::Element;

/// The CSS parser takes quadratic time and copies a rule's declarations for each of its
/// selectors, and the matcher recurses along a selector.
const LONGEST_SHEETS: usize = 64 << 10;
const MOST_DECLARATIONS: usize = 5_000_000;
const LONGEST_SELECTOR: usize = 1000;
const MOST_MATCHING_STEPS: usize = 50_000_000;
/// Parsing this much of an inline style takes as long as one step of matching.
const BYTES_OF_A_STEP: usize = 16;

/// The inherited properties.
#[derive(Clone, Copy)]
pub struct Style {
    fill: Paint,
    stroke: Paint,
    /// What `currentColor` stands for.
    color: Paint,
    fill_opacity: f64,
    stroke_opacity: f64,
    /// The product of the element's and of its groups'.
    opacity: f64,
    pub stroke_width: f64,
    pub is_dashed: bool,
    pub even_odd: bool,
    pub clips_even_odd: bool,
    pub visible: bool,
}

impl Default for Style {
    fn default() -> Self {
        Self { fill: Paint::BLACK, ..Self::UNPAINTED }
    }
}

impl Style {
    pub const UNPAINTED: Self = Self {
        fill: Paint::NONE,
        stroke: Paint::NONE,
        color: Paint::BLACK,
        fill_opacity: 1.0,
        stroke_opacity: 1.0,
        opacity: 1.0,
        stroke_width: 1.0,
        is_dashed: false,
        even_odd: false,
        clips_even_odd: false,
        visible: true,
    };

    /// `server` gives the paint that a link refers to, if the file has it.
    pub fn with(
        self,
        declared: &Declared,
        element: Element,
        mut server: impl FnMut(&str) -> Result<Option<Paint>, String>,
    ) -> Result<Self, String> {
        let color = declared.get("color").map_or(self.color, |text| Paint::parse(text, self.color));
        let mut paint = |property, inherited| match declared.get(property) {
            Some(link) if link.starts_with("url(") => {
                let fallback = link.split_once(')').map(|(_, rest)| rest.trim()).filter(|rest| !rest.is_empty());
                Ok(server(link)?.unwrap_or_else(|| fallback.map_or(Paint::NONE, |text| Paint::parse(text, color))))
            }
            text => Ok::<_, String>(text.map_or(inherited, |text| Paint::parse(text, color))),
        };
        let is_even_odd = |property, inherited| declared.get(property).map_or(inherited, |rule| rule == "evenodd");
        let has_gaps = |dashes: &str| dashes.contains(|c| matches!(c, '1'..='9'));
        Ok(Self {
            fill: paint("fill", self.fill)?,
            stroke: paint("stroke", self.stroke)?,
            color,
            fill_opacity: declared.opacity("fill-opacity").unwrap_or(self.fill_opacity),
            stroke_opacity: declared.opacity("stroke-opacity").unwrap_or(self.stroke_opacity),
            opacity: self.opacity * declared.opacity("opacity").unwrap_or(1.0),
            stroke_width: declared
                .get("stroke-width")
                .and_then(|text| element.width(text))
                .unwrap_or(self.stroke_width),
            is_dashed: declared.get("stroke-dasharray").map_or(self.is_dashed, has_gaps),
            even_odd: is_even_odd("fill-rule", self.even_odd),
            clips_even_odd: is_even_odd("clip-rule", self.clips_even_odd),
            visible: declared.get("visibility").map_or(self.visible, |state| state == "visible"),
        })
    }

    pub fn fill(&self) -> Paint {
        self.fill.faded(self.fill_opacity * self.opacity)
    }

    /// A width of zero counts: it is how files for cutting machines draw a hairline.
    pub fn is_stroked(&self) -> bool {
        self.stroke.faded(self.stroke_opacity * self.opacity).tone() != Tone::None
    }
}

/// The properties that are set on one element, weakest first.
pub struct Declared<'a>(Vec<(&'a str, &'a str)>);

impl<'a> Declared<'a> {
    pub fn get(&self, name: &str) -> Option<&'a str> {
        let strongest = self.0.iter().rfind(|(declared, _)| *declared == name);
        strongest.map(|(_, value)| value.trim()).filter(|&value| value != "inherit")
    }

    pub fn hides(&self) -> bool {
        self.get("display") == Some("none") || self.opacity("opacity") == Some(0.0)
    }

    pub fn opacity(&self, name: &str) -> Option<f64> {
        let text = self.get(name)?;
        let (number, whole) = text.strip_suffix('%').map_or((text, 1.0), |percent| (percent, 100.0));
        number.parse().ok().filter(|number: &f64| !number.is_nan()).map(|number| (number / whole).clamp(0.0, 1.0))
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
