//! Directed graphs as DOT and as SVG. All text is escaped, so a name is never markup.

use dagre::graph::{Graph, GraphOptions};
use dagre::layout::types::LabelPos;
use dagre::{EdgeLabel, LayoutOptions, NodeLabel};

use crate::model::Error;

/// The layout cannot be interrupted, and larger pictures are unreadable.
const MAX_NODES: usize = 120;
const MAX_EDGES: usize = 300;

const FONT_SIZE: f64 = 14.0;
const LETTER_WIDTH: f64 = 8.5;
const LINE_HEIGHT: f64 = 18.0;
const LOOP_WIDTH: f64 = 36.0;
const MAX_LABEL: usize = 60;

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
        let mut graph = Graph::with_options(GraphOptions { directed: true, multigraph: true, compound: true });
        let dots_first = (0..2).flat_map(|round| {
            self.nodes.iter().enumerate().filter(move |(_, node)| (node.0 == Figure::Dot) == (round == 0))
        });
        for (node, (figure, text)) in dots_first {
            let [width, height] = figure.size(text);
            graph.set_node(node.to_string(), Some(NodeLabel { width, height, ..NodeLabel::default() }));
        }
        for (source, target, label) in &self.edges {
            let [width, height] = text_size(&shortened(label));
            // The layout keeps a loop's room free on the right of its node.
            let width = if source == target { width + LOOP_WIDTH } else { width };
            let label = EdgeLabel { width, height, labelpos: LabelPos::Center, ..EdgeLabel::default() };
            graph.set_edge(source.to_string(), target.to_string(), Some(label), None);
        }
        if !self.nodes.is_empty() {
            dagre::layout(&mut graph, Some(LayoutOptions { nodesep: 30.0, ranksep: 40.0, ..LayoutOptions::default() }));
        }

        let point = |x: Option<f64>, y: Option<f64>| [x.unwrap_or(0.0), y.unwrap_or(0.0)];
        let centre = |node: usize| graph.node(&node.to_string()).map_or([0.0; 2], |placed| point(placed.x, placed.y));
        let (mut canvas, mut labels) = (Canvas::default(), Vec::new());
        for (source, target, label) in &self.edges {
            let label = shortened(label);
            if source == target {
                let ([x, y], (figure, text)) = (centre(*source), &self.nodes[*source]);
                let x = x + figure.size(text)[0] / 2.0;
                canvas.arrow(&[
                    [x, y - 7.0],
                    [x + LOOP_WIDTH - 8.0, y - 20.0],
                    [x + LOOP_WIDTH - 8.0, y + 20.0],
                    [x, y + 7.0],
                ]);
                labels.push(([x + LOOP_WIDTH + text_size(&label)[0] / 2.0, y], label));
            } else if let Some(placed) = graph.edge(&source.to_string(), &target.to_string(), None) {
                canvas.arrow(&placed.points.iter().map(|point| [point.x, point.y]).collect::<Vec<_>>());
                labels.push((point(placed.x, placed.y), label));
            }
        }
        for (centre, label) in labels.iter().filter(|label| !label.1.is_empty()) {
            canvas.rectangle(*centre, text_size(label), "fill=\"#fff\"");
            canvas.text(*centre, label, "#1746a2");
        }
        for (node, (figure, text)) in self.nodes.iter().enumerate() {
            canvas.figure(*figure, centre(node), text);
        }
        Ok(canvas.finish(self.title))
    }
}

type Point = [f64; 2];

fn shortened(label: &str) -> String {
    let mut short: String = label.chars().take(MAX_LABEL).collect();
    short.extend((short.len() < label.len()).then_some('…'));
    short
}

fn text_size(text: &str) -> Point {
    let width = |line: &str| line.chars().map(|c| if c < '\u{2E80}' { 1.0 } else { 2.0 }).sum::<f64>();
    [text.lines().map(width).fold(0.0, f64::max) * LETTER_WIDTH, text.lines().count() as f64 * LINE_HEIGHT]
}

impl Figure {
    fn size(self, text: &str) -> Point {
        let [width, height] = text_size(text);
        if self == Figure::Dot { [8.0; 2] } else { [width + 28.0, height + 18.0] }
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
            self.rectangle(centre, size.map(|side| side - 7.0), "fill=\"none\" stroke=\"#334\"");
        }
        self.text(centre, text, "#112");
    }

    fn text(&mut self, [x, y]: Point, text: &str, colour: &str) {
        let top = y - text_size(text)[1] / 2.0;
        for (index, line) in text.lines().enumerate() {
            let y = top + (index as f64 + 0.75) * LINE_HEIGHT;
            let line = line.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;");
            self.body += &format!("<text x=\"{x:.1}\" y=\"{y:.1}\" fill=\"{colour}\">{line}</text>\n");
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
        let [x, y] = back.map(|side| 9.0 * side / (back[0] * back[0] + back[1] * back[1]).sqrt().max(1e-9));
        let barb = |turn: f64| spelled([tip[0] + x - turn * y, tip[1] + y + turn * x]);
        self.body += &format!("<polygon points=\"{} {} {}\" fill=\"#334\"/>\n", spelled(tip), barb(0.4), barb(-0.4));
    }

    fn finish(self, title: &str) -> String {
        let [least, most] = self.corners.unwrap_or_default();
        let ([x, y], [width, height]) =
            (least.map(|side| side.floor() - 12.0), [0, 1].map(|axis| (most[axis] - least[axis]).ceil() + 24.0));
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"{x} {y} {width} {height}\" \
             role=\"img\" font-family=\"'DejaVu Sans Mono', Menlo, Consolas, monospace\" font-size=\"{FONT_SIZE}\" \
             text-anchor=\"middle\" stroke-width=\"1.2\">\n<title>{title}</title>\n\
             <rect x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n{}</svg>\n",
            self.body
        )
    }
}
