//! Places a directed graph in layers, from the top down, after Sugiyama, Tagawa and Toda.
//!
//! Edges that close a cycle are turned round, and each node goes below all that point to it. An
//! edge gets a bend in each layer that it crosses, and one of its bends carries its label. Layers
//! are then sorted to avoid crossings, and their items drawn towards their neighbours.
//!
//! Every phase is a fixed number of passes, so the time is bounded by nodes times edges. A layout
//! therefore needs no limit of its own.

use kao_syntax::Arrange;

pub(super) type Point = [f64; 2];

/// The space between two items of a layer: for a node, and for a bend. And between two layers.
const NODE_GAP: f64 = 30.0;
const BEND_GAP: f64 = 16.0;
const LAYER_GAP: f64 = 20.0;

/// The passes that sort the layers, and that move their items.
const SORTING_PASSES: usize = 8;
const PLACING_PASSES: usize = 24;

/// How much more two bends of one edge attract each other than a node and a bend. It keeps long
/// edges straight.
const STRAIGHTNESS: f64 = 4.0;

/// An edge between two different nodes, with the size of its label.
pub(super) struct Link {
    pub source: usize,
    pub target: usize,
    pub label: Point,
}

/// The way of an edge from the border of its source to that of its target.
pub(super) struct Route {
    pub points: Vec<Point>,
    pub label: Point,
}

/// The centre of each node, and the route of each edge.
pub(super) struct Layout {
    pub centres: Vec<Point>,
    pub routes: Vec<Route>,
}

/// A node, or a bend of an edge.
#[derive(Default)]
struct Item {
    layer: usize,
    size: Point,
    /// Room that is kept free on its right.
    margin: f64,
    is_bend: bool,
    /// Its neighbours in the layer above, and in the layer below.
    neighbours: [Vec<usize>; 2],
    /// Its place in its layer while they are sorted, and then its coordinate.
    x: f64,
}

/// Lays out nodes, given by their sizes and the room to keep on their right, and edges.
pub(super) fn lay_out(nodes: &[(Point, f64)], links: &[Link]) -> Layout {
    let (ranks, order) = ranks(nodes.len(), links);
    // Nodes take the even layers, so that every edge has a bend for its label.
    let node =
        |(&(size, margin), rank): (&(Point, f64), &usize)| Item { layer: 2 * rank, size, margin, ..Item::default() };
    let mut items: Vec<Item> = nodes.iter().zip(&ranks).map(node).collect();
    let chains: Vec<Vec<usize>> = links.iter().map(|link| chain(&mut items, link)).collect();
    let mut layers = first_order(&items, &order);
    sort(&mut items, &mut layers);
    place(&mut items, &layers);

    let heights: Vec<f64> =
        layers.iter().map(|layer| layer.iter().map(|&item| items[item].size[1]).fold(0.0, f64::max)).collect();
    let tops = heights.iter().scan(0.0, |top, height| Some(std::mem::replace(top, *top + height + LAYER_GAP)));
    let middles: Vec<f64> = tops.zip(&heights).map(|(top, height)| top + height / 2.0).collect();
    let centre = |item: usize| [items[item].x, middles[items[item].layer]];
    let route = |chain: &Vec<usize>| {
        let (mut points, last) = (Vec::new(), chain.len() - 1);
        let down = (centre(chain[last])[1] - centre(chain[0])[1]).signum();
        points.push(border(centre(chain[0]), items[chain[0]].size, centre(chain[1])));
        for &bend in &chain[1..last] {
            // Beside nodes an edge runs straight through the layer, and so cuts no corner.
            let ([x, y], layer) = (centre(bend), items[bend].layer);
            let offsets: &[f64] = if layer % 2 == 0 { &[-0.5, 0.5] } else { &[0.0] };
            points.extend(offsets.iter().map(|offset| [x, y + down * offset * heights[layer]]));
        }
        points.push(border(centre(chain[last]), items[chain[last]].size, centre(chain[last - 1])));
        Route { points, label: centre(chain[label_place(chain.len())]) }
    };
    Layout { centres: (0..nodes.len()).map(centre).collect(), routes: chains.iter().map(route).collect() }
}

/// How far down each node goes, and the nodes in an order in which only edges that close a cycle go back.
fn ranks(count: usize, links: &[Link]) -> (Vec<usize>, Vec<usize>) {
    let (mut targets, mut is_entered) = (vec![Vec::new(); count], vec![false; count]);
    for link in links {
        targets[link.source].push(link.target);
        is_entered[link.target] = true;
    }
    let (mut seen, mut order) = (vec![false; count], Vec::new());
    for root in (0..count).filter(|&node| !is_entered[node]).chain(0..count) {
        let mut path = Vec::from_iter((!std::mem::replace(&mut seen[root], true)).then_some((root, 0)));
        while let Some((node, followed)) = path.pop() {
            let Some(&next) = targets[node].get(followed) else {
                order.push(node);
                continue;
            };
            path.push((node, followed + 1));
            path.extend((!std::mem::replace(&mut seen[next], true)).then_some((next, 0)));
        }
    }
    order.reverse();
    let mut places = vec![0; count];
    order.iter().enumerate().for_each(|(place, &node)| places[node] = place);
    let mut downward: Vec<[usize; 2]> = links.iter().map(|link| [link.source, link.target]).collect();
    downward.iter_mut().for_each(|ends| ends.arrange_by_key(|&node| places[node]));
    downward.arrange_by_key(|ends| places[ends[0]]);
    let mut ranks = vec![0; count];
    downward.iter().for_each(|&[upper, lower]| ranks[lower] = ranks[lower].max(ranks[upper] + 1));
    // A node that nothing points to goes just above the highest that it points to.
    for node in (0..count).filter(|&node| !is_entered[node]) {
        ranks[node] = targets[node].iter().map(|&target| ranks[target] - 1).min().unwrap_or(0);
    }
    (ranks, order)
}

/// The place, in a chain of this length, of the bend with the label. It is in an odd layer.
fn label_place(length: usize) -> usize {
    (length / 2 - 1) | 1
}

/// Adds the bends of an edge, and gives its items from its source to its target.
fn chain(items: &mut Vec<Item>, link: &Link) -> Vec<usize> {
    let (from, to) = (items[link.source].layer, items[link.target].layer);
    let mut chain = vec![link.source];
    for step in 1..from.abs_diff(to) {
        chain.push(items.len());
        items.push(Item { layer: if from < to { from + step } else { from - step }, is_bend: true, ..Item::default() });
    }
    chain.push(link.target);
    items[chain[label_place(chain.len())]].size = link.label;
    for pair in chain.windows(2) {
        let (upper, lower) = if from < to { (pair[0], pair[1]) } else { (pair[1], pair[0]) };
        items[lower].neighbours[0].push(upper);
        items[upper].neighbours[1].push(lower);
    }
    chain
}

/// The layers in the order of a depth-first walk, in which a tree has no crossing.
fn first_order(items: &[Item], nodes: &[usize]) -> Vec<Vec<usize>> {
    let mut layers = vec![Vec::new(); items.iter().map(|item| item.layer + 1).max().unwrap_or(0)];
    let (mut seen, mut pending) = (vec![false; items.len()], Vec::from_iter(nodes.iter().rev().copied()));
    while let Some(item) = pending.pop() {
        if !std::mem::replace(&mut seen[item], true) {
            layers[items[item].layer].push(item);
            pending.extend(items[item].neighbours[1].iter().rev());
        }
    }
    layers
}

/// Sorts each layer by the mean place of its items' neighbours, down and up in turn, and keeps the
/// order with the fewest crossings.
fn sort(items: &mut [Item], layers: &mut Vec<Vec<usize>>) {
    let number = |items: &mut [Item], layer: &[usize]| (0..).zip(layer).for_each(|(x, &item)| items[item].x = x.into());
    layers.iter().for_each(|layer| number(items, layer));
    let mut best = (crossings(items, layers), layers.clone());
    for pass in 0..SORTING_PASSES {
        let side = pass % 2;
        for step in 0..layers.len() {
            let index = if side == 0 { step } else { layers.len() - 1 - step };
            let mean = |item: usize| match &items[item].neighbours[side][..] {
                [] => items[item].x,
                others => others.iter().map(|&other| items[other].x).sum::<f64>() / others.len() as f64,
            };
            layers[index].arrange_by(|&first, &second| mean(first).total_cmp(&mean(second)));
            number(items, &layers[index]);
        }
        let count = crossings(items, layers);
        if count < best.0 {
            best = (count, layers.clone());
        }
    }
    *layers = best.1;
}

fn crossings(items: &[Item], layers: &[Vec<usize>]) -> usize {
    let mut count = 0;
    for layer in layers {
        // Where the edges of the items so far end, in order.
        let mut ends: Vec<f64> = Vec::new();
        for &item in layer {
            let own = || items[item].neighbours[1].iter().map(|&below| items[below].x);
            count += own().map(|x| ends.len() - ends.partition_point(|&end| end <= x)).sum::<usize>();
            own().for_each(|x| ends.insert(ends.partition_point(|&end| end <= x), x));
        }
    }
    count
}

/// Gives the items their coordinates: each as near to its neighbours as the order of its layer allows.
fn place(items: &mut [Item], layers: &[Vec<usize>]) {
    items.iter_mut().for_each(|item| item.x = 0.0);
    for pass in 0..PLACING_PASSES {
        for step in 0..layers.len() {
            settle(items, &layers[if pass % 2 == 0 { step } else { layers.len() - 1 - step }]);
        }
    }
}

/// Moves one layer to the least sum of squared distances, by pooling items that would overlap.
fn settle(items: &mut [Item], layer: &[usize]) {
    struct Pool {
        items: usize,
        weight: f64,
        /// The weighted sum of where its items want the layer to start.
        wishes: f64,
    }
    let room = |item: &Item| (item.size[0] + if item.is_bend { BEND_GAP } else { NODE_GAP }) / 2.0;
    let (mut pools, mut offsets, mut end) = (Vec::<Pool>::new(), Vec::new(), 0.0);
    for item in layer.iter().map(|&item| &items[item]) {
        let offset = end + room(item);
        end = offset + room(item) + item.margin;
        offsets.push(offset);
        let mut pool = Pool { items: 1, weight: 0.0, wishes: 0.0 };
        let others = item.neighbours.iter().flatten().map(|&other| &items[other]);
        for other in others.chain(item.neighbours.iter().all(Vec::is_empty).then_some(item)) {
            let weight = if item.is_bend && other.is_bend { STRAIGHTNESS } else { 1.0 };
            (pool.weight, pool.wishes) = (pool.weight + weight, pool.wishes + weight * (other.x - offset));
        }
        while let Some(last) = pools.pop_if(|last| last.wishes / last.weight > pool.wishes / pool.weight) {
            pool = Pool {
                items: last.items + pool.items,
                weight: last.weight + pool.weight,
                wishes: last.wishes + pool.wishes,
            };
        }
        pools.push(pool);
    }
    let starts = pools.iter().flat_map(|pool| std::iter::repeat_n(pool.wishes / pool.weight, pool.items));
    layer.iter().zip(offsets).zip(starts).for_each(|((&item, offset), start)| items[item].x = start + offset);
}

/// Where an edge to `next`, in another layer, leaves the box of `size` around `centre`: at its top
/// or bottom, so that it passes no other node of the layer, and the further out the more it slants.
fn border(centre: Point, size: Point, next: Point) -> Point {
    /// How far from the middle of a side an edge may leave, as a share of the width.
    const SPREAD: f64 = 0.4;
    let [across, down] = [next[0] - centre[0], next[1] - centre[1]];
    let slant = across / (across.abs() + size[0].max(down.abs()));
    [centre[0] + slant * SPREAD * size[0], centre[1] + down.signum() * size[1] / 2.0]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nothing_overlaps_and_every_edge_joins_its_nodes() {
        let mut random = fastrand::Rng::with_seed(5);
        for _ in 0..100 {
            let mut size = || [f64::from(random.u8(8..200)), f64::from(random.u8(8..60))];
            let nodes: Vec<(Point, f64)> = (0..12).map(|_| (size(), 0.0)).collect();
            let ends = (0..random.usize(..30)).map(|_| (random.usize(..12), random.usize(..12)));
            let link = |(source, target)| Link { source, target, label: [40.0, 18.0] };
            let links: Vec<Link> = ends.filter(|(source, target)| source != target).map(link).collect();
            let layout = lay_out(&nodes, &links);
            let labels = layout.routes.iter().zip(&links).map(|(route, link)| (route.label, link.label));
            let boxes: Vec<_> =
                layout.centres.iter().zip(&nodes).map(|(&at, node)| (at, node.0)).chain(labels).collect();
            let meet = |(a, size): (Point, Point), (b, other): (Point, Point)| {
                (0..2).all(|axis| (a[axis] - b[axis]).abs() <= (size[axis] + other[axis]) / 2.0 + 0.01)
            };
            assert!((0..boxes.len()).all(|one| (0..one).all(|other| !meet(boxes[one], boxes[other]))));
            for (Route { points, .. }, link) in layout.routes.iter().zip(&links) {
                assert!(meet((points[0], [0.0; 2]), boxes[link.source]));
                assert!(meet((points[points.len() - 1], [0.0; 2]), boxes[link.target]));
            }
        }
    }
}
