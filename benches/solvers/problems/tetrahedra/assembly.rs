//! Assembly node by node, so that a rank makes its own rows and no others.

use std::array;

use polynewton::sparse::Csr;

use super::elements::{Block, Ends, Form, Space};
use super::geometry::{Point, Shape, combination};
use super::mesh::{Mesh, Site, Tetrahedron};
use super::numbering::Numbering;
use crate::problems::material::BODY_FORCE;
use crate::problems::share::{Request, Share, Stage, source};

struct Neighbour {
    node: usize,
    block: Block,
}

/// All that the tetrahedra around a node give it.
#[derive(Default)]
struct Star {
    neighbours: Vec<Neighbour>,
    position: Point,
    /// The integral of its shape function.
    volume: f64,
}

impl Star {
    fn block_of(&mut self, node: usize) -> &mut Block {
        let known = self.neighbours.iter().position(|other| other.node == node);
        let index = known.unwrap_or(self.neighbours.len());
        if known.is_none() {
            let block = Block::default();
            self.neighbours.push(Neighbour { node, block });
        }
        &mut self.neighbours[index].block
    }

    fn push_rows(&self, unknowns: usize, rows: &mut Csr) {
        for i in 0..unknowns {
            for neighbour in &self.neighbours {
                for j in 0..unknowns {
                    rows.push(unknowns * neighbour.node + j, neighbour.block[i][j]);
                }
            }
            rows.end_row();
        }
    }
}

fn site_of(tetrahedron: &Tetrahedron, [a, b]: Ends) -> Site {
    array::from_fn(|axis| tetrahedron.corners[a][axis] + tetrahedron.corners[b][axis])
}

struct Assembly<'a> {
    mesh: &'a Mesh,
    numbering: Numbering,
    form: Form,
    space: Space,
    stage: Stage,
}

impl Assembly<'_> {
    fn star(&self, site: Site) -> Star {
        let mut star = Star::default();
        for tetrahedron in self.mesh.tetrahedra_near(site) {
            for &test in self.space.functions() {
                if site_of(&tetrahedron, test) == site {
                    self.add_element(&tetrahedron, test, &mut star);
                }
            }
        }
        star.neighbours.sort_by_key(|neighbour| neighbour.node);
        star
    }

    fn add_element(&self, tetrahedron: &Tetrahedron, test: Ends, star: &mut Star) {
        let corners = tetrahedron.corners.map(|vertex| self.mesh.position(vertex));
        let shape = Shape::of(corners);
        let factor = self.stage.factor(tetrahedron.index);

        star.position = combination(0.5, corners[test[0]], 0.5, corners[test[1]]);
        star.volume += shape.volume * self.space.mean(test);

        for &trial in self.space.functions() {
            if let Some(node) = self.numbering.node(site_of(tetrahedron, trial)) {
                let block = star.block_of(node);
                self.form
                    .integrate(self.space, &shape, [test, trial], factor, block);
            }
        }
    }
}

pub fn assemble(request: Request, mesh: &Mesh, form: Form, space: Space) -> Share {
    let assembly = Assembly {
        mesh,
        numbering: Numbering::new(request.comm, mesh.sites(), space),
        form,
        space,
        stage: request.stage,
    };

    let mut share = Share::default();
    let mut coordinates = Vec::new();
    for &site in &assembly.numbering.mine {
        let star = assembly.star(site);
        star.push_rows(form.unknowns_per_node(), &mut share.rows);

        if form == Form::Elasticity {
            share
                .rhs
                .extend(BODY_FORCE.map(|force| force * star.volume));
            coordinates.extend(star.position);
        } else {
            share.rhs.push(source(mesh.sites().index(site)));
        }
    }

    if form == Form::Elasticity {
        share.coordinates = Some(coordinates);
    }
    share
}
