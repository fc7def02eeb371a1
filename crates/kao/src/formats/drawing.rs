//! Directed graphs as DOT and as SVG. All text is escaped, so a name is never markup.

use super::layout::{Link, Point, lay_out};
use crate::model::Error;

/// Larger pictures are unreadable, and these bound the time and memory of the layout.
const MAX_NODES: usize = 120;
const MAX_EDGES: usize = 300;

const FONT_SIZE: f64 = 14.0;
const LETTER_WIDTH: f64 = 8.5;
const LINE_HEIGHT: f64 = 18.0;
const LOOP_WIDTH: f64 = 36.0;
const MAX_LABEL: usize = 60;

/// The space that a node has around its text, the size of a dot, and the gap within a double border.
const PADDING: Point = [28.0, 18.0];
const DOT_SIZE: f64 = 8.0;
const DOUBLING: f64 = 7.0;
const PAGE_MARGIN: f64 = 12.0;

/// The corners of a loop, from the middle of its node's right side.
const LOOP: [Point; 4] = [[0.0, -7.0], [28.0, -20.0], [28.0, 20.0], [0.0, 7.0]];

/// The length of an arrow's head, and half its width as a share of that.
const HEAD_LENGTH: f64 = 9.0;
const HEAD_SPREAD: f64 = 0.4;

/// How far down its line a text stands, as a share of the height.
const BASELINE: f64 = 0.75;

/// From here on, characters are as wide as two.
const FIRST_WIDE: char = '\u{2E80}';

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Figure {
    Plain,
    Doubled,
    Round,
    Dot,
}

pub(crate) struct Drawing {
    title: &'static str,
    /// Each node's figure and its lines of text.
    pub nodes: Vec<(Figure, String)>,
    pub edges: Vec<(usize, usize, String)>,
}

impl Drawing {
    pub fn new(title: &'static str) -> Drawing {
        Drawing { title, nodes: Vec::new(), edges: Vec::new() }
    }

    pub fn to_dot(&self) -> String {
        // Graphviz reads `&lt;` in a label as `<`, so an ampersand that could start that is spelled out.
        let quoted = |text: &str| {
            let text = text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n");
            format!("\"{}\"", text.split("& ").map(|piece| piece.replace('&', "&amp;")).collect::<Vec<_>>().join("& "))
        };
        let mut text = format!("digraph {} {{\n  node [shape=box, style=rounded]\n", self.title);
        for (number, (figure, label)) in self.nodes.iter().enumerate() {
            text += &match figure {
                Figure::Plain => format!("  {number} [label={}]\n", quoted(label)),
                Figure::Doubled => format!("  {number} [label={}, peripheries=2]\n", quoted(label)),
                Figure::Round => format!("  {number} [label={}, shape=ellipse]\n", quoted(label)),
                Figure::Dot => format!("  {number} [shape=point]\n"),
            };
        }
        for (source, target, label) in &self.edges {
            let label = if label.is_empty() { String::new() } else { format!(" [label={}]", quoted(label)) };
            text += &format!("  {source} -> {target}{label}\n");
        }
        text + "}\n"
    }

    pub fn to_svg(&self) -> Result<String, Error> {
        if self.nodes.len() > MAX_NODES || self.edges.len() > MAX_EDGES {
            let (nodes, edges) = (self.nodes.len(), self.edges.len());
            let message = format!(
                "the picture has {nodes} nodes and {edges} arrows, and the limits for SVG are {MAX_NODES} and {MAX_EDGES}"
            );
            return Err(Error::new(message, "ask for DOT, and draw that with Graphviz"));
        }
        let mut nodes: Vec<(Point, f64)> = self.nodes.iter().map(|(figure, text)| (figure.size(text), 0.0)).collect();
        let edges = self.edges.iter().map(|(source, target, label)| (*source, *target, shortened(label)));
        let (loops, edges): (Vec<_>, Vec<_>) = edges.partition(|edge| edge.0 == edge.1);
        loops.iter().for_each(|(node, _, label)| nodes[*node].1 = LOOP_WIDTH + text_size(label)[0]);
        let links: Vec<Link> =
            edges.iter().map(|&(source, target, ref label)| Link { source, target, label: text_size(label) }).collect();
        let layout = lay_out(&nodes, &links);

        let (mut canvas, mut labels) = (Canvas::default(), Vec::new());
        for (route, (_, _, label)) in layout.routes.iter().zip(edges) {
            canvas.arrow(&route.points);
            labels.push((route.label, label));
        }
        for (node, _, label) in loops {
            let [x, y] = layout.centres[node];
            let x = x + nodes[node].0[0] / 2.0;
            canvas.arrow(&LOOP.map(|[across, down]| [x + across, y + down]));
            labels.push(([x + LOOP_WIDTH + text_size(&label)[0] / 2.0, y], label));
        }
        for (centre, label) in labels.iter().filter(|label| !label.1.is_empty()) {
            canvas.rectangle(*centre, text_size(label), "fill=\"#fff\"");
            canvas.text(*centre, label, "#1746a2");
        }
        for (node, (figure, text)) in self.nodes.iter().enumerate() {
            canvas.figure(*figure, layout.centres[node], text);
        }
        Ok(canvas.finish(self.title))
    }
}

fn shortened(label: &str) -> String {
    let mut short: String = label.chars().take(MAX_LABEL).collect();
    short.extend((short.len() < label.len()).then_some('…'));
    short
}

fn text_size(text: &str) -> Point {
    let width = |line: &str| line.chars().map(|c| if c < FIRST_WIDE { 1.0 } else { 2.0 }).sum::<f64>();
    [text.lines().map(width).fold(0.0, f64::max) * LETTER_WIDTH, text.lines().count() as f64 * LINE_HEIGHT]
}

impl Figure {
    fn size(self, text: &str) -> Point {
        let [width, height] = text_size(text);
        if self == Figure::Dot { [DOT_SIZE; 2] } else { [width + PADDING[0], height + PADDING[1]] }
    }
}

/// SVG elements, and the corners of the box that they fill.
#[derive(Default)]
struct Canvas {
    body: String,
    corners: Option<[Point; 2]>,
}

fn spelled([x, y]: Point) -> String {
    format!("{x:.1},{y:.1}")
}

impl Canvas {
    fn cover(&mut self, [x, y]: Point) {
        let [least, most] = self.corners.unwrap_or([[x, y]; 2]);
        self.corners = Some([[least[0].min(x), least[1].min(y)], [most[0].max(x), most[1].max(y)]]);
    }

    fn rectangle(&mut self, centre: Point, [width, height]: Point, paint: &str) {
        let (x, y) = (centre[0] - width / 2.0, centre[1] - height / 2.0);
        self.cover([x, y]);
        self.cover([x + width, y + height]);
        self.body += &format!(
            "<rect x=\"{x:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" height=\"{height:.1}\" rx=\"8\" {paint}/>\n"
        );
    }

    fn figure(&mut self, figure: Figure, centre: Point, text: &str) {
        let size = figure.size(text);
        let paint = match figure {
            Figure::Dot => "fill=\"#334\"",
            Figure::Round => "fill=\"#fff6dd\" stroke=\"#334\" stroke-dasharray=\"4 3\"",
            Figure::Plain | Figure::Doubled => "fill=\"#eef2fb\" stroke=\"#334\"",
        };
        self.rectangle(centre, size, paint);
        if figure == Figure::Doubled {
            self.rectangle(centre, size.map(|side| side - DOUBLING), "fill=\"none\" stroke=\"#334\"");
        }
        self.text(centre, text, "#112");
    }

    fn text(&mut self, [x, y]: Point, text: &str, colour: &str) {
        let top = y - text_size(text)[1] / 2.0;
        for (index, line) in text.lines().enumerate() {
            let y = top + (index as f64 + BASELINE) * LINE_HEIGHT;
            // A font may lack other characters, and the one that stands in may make them any width.
            let fitted = format!(" textLength=\"{:.1}\" lengthAdjust=\"spacingAndGlyphs\"", text_size(line)[0]);
            let fitted = if line.is_ascii() { "" } else { &fitted };
            let line = line.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;");
            self.body += &format!("<text x=\"{x:.1}\" y=\"{y:.1}\" fill=\"{colour}\"{fitted}>{line}</text>\n");
        }
    }

    /// A line along `points` with its corners rounded, and a head at its end.
    fn arrow(&mut self, points: &[Point]) {
        let (Some(&first), &[.., before, tip]) = (points.first(), points) else { return };
        points.iter().for_each(|&point| self.cover(point));
        let middle = |from: Point, to: Point| spelled([(from[0] + to[0]) / 2.0, (from[1] + to[1]) / 2.0]);
        let bend = |three: &[Point]| {
            format!(" L {} Q {} {}", middle(three[0], three[1]), spelled(three[1]), middle(three[1], three[2]))
        };
        let bends: String = points.windows(3).map(bend).collect();
        self.body +=
            &format!("<path d=\"M {}{bends} L {}\" fill=\"none\" stroke=\"#334\"/>\n", spelled(first), spelled(tip));
        let back = [before[0] - tip[0], before[1] - tip[1]];
        let [x, y] = back.map(|side| HEAD_LENGTH * side / back[0].hypot(back[1]).max(f64::EPSILON));
        let barb = |turn: f64| spelled([tip[0] + x - turn * y, tip[1] + y + turn * x]);
        self.body += &format!(
            "<polygon points=\"{} {} {}\" fill=\"#334\"/>\n",
            spelled(tip),
            barb(HEAD_SPREAD),
            barb(-HEAD_SPREAD)
        );
    }

    fn finish(self, title: &str) -> String {
        let [least, most] = self.corners.unwrap_or_default();
        let ([x, y], [width, height]) = (
            least.map(|side| side.floor() - PAGE_MARGIN),
            [0, 1].map(|axis| (most[axis] - least[axis]).ceil() + 2.0 * PAGE_MARGIN),
        );
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"{x} {y} {width} {height}\" \
             role=\"img\" font-family=\"'DejaVu Sans Mono', Menlo, Consolas, monospace\" font-size=\"{FONT_SIZE}\" \
             text-anchor=\"middle\" stroke-width=\"1.2\">\n<title>{title}</title>\n\
             <rect x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n{}</svg>\n",
            self.body
        )
    }
}
