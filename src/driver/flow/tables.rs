//! The flow through each trace and each fracture, and along each well, as CSV.

use std::io::{self, Write};

use super::study::FlowStudy;
use super::trace_solution::states;
use crate::dfn::{Geometry, Network, TraceKind};
use crate::error::Result;

/// In the file's units, on every rank.
pub struct FlowTables<'a> {
    network: &'a Network,
    geometry: &'a Geometry,
    /// For each intersection: from its first fracture into its second, net and in either direction.
    net_flows: Vec<f64>,
    exchanges: Vec<f64>,
    /// For each fracture: all that enters it, and the net part of that from faces, wells and sources.
    inflows: Vec<f64>,
    outer_inflows: Vec<f64>,
    /// For each patch that is a bore: from it into its fracture.
    bore_inflows: Vec<f64>,
}

impl FlowStudy<'_> {
    pub fn tables(&self, case: usize) -> Result<FlowTables<'_>> {
        let site = self.site();
        let geometry = site.geometry;
        let plan = self.plan(case);
        let mut tables = FlowTables {
            network: site.network,
            geometry,
            net_flows: vec![0.0; geometry.intersections().len()],
            exchanges: vec![0.0; geometry.intersections().len()],
            inflows: vec![0.0; site.network.fractures.len()],
            outer_inflows: vec![0.0; site.network.fractures.len()],
            bore_inflows: vec![0.0; geometry.patches.len()],
        };

        let states = states(site, &self.scenarios[case], &self.solutions[case].heads);
        for state in states.filter(|state| !geometry.is_bore(state.patch)) {
            let unit = state.weight * plan.transmissivity_scale;
            let mut flows = state.flows.iter().map(|flow| unit * flow);
            for &(trace, side) in &geometry.sides[state.patch] {
                for flow in flows.by_ref().take(plan.cells_of(trace).len()) {
                    tables.add(trace, side, flow);
                }
            }
            let fracture = geometry.patches[state.patch].fracture;
            for (_, inflow) in state.block.other_inflows(&state.flows) {
                tables.inflows[fracture] += (unit * inflow).max(0.0);
                tables.outer_inflows[fracture] += unit * inflow;
            }
        }

        for list in [
            &mut tables.net_flows,
            &mut tables.exchanges,
            &mut tables.inflows,
            &mut tables.outer_inflows,
            &mut tables.bore_inflows,
        ] {
            site.comm.sum_in_place(list)?;
        }
        Ok(tables)
    }
}

/// A cell that a spreadsheet takes for text, and not for a formula, a number or a date.
fn as_text(name: &str) -> String {
    let mark = if name.starts_with(char::is_alphabetic) {
        ""
    } else {
        "'"
    };
    if name.contains([',', ';', '"', '\t']) {
        return format!("\"{mark}{}\"", name.replace('"', "\"\""));
    }
    format!("{mark}{name}")
}

impl FlowTables<'_> {
    /// Counts the `flow` through one cell into the fracture on one side of a trace.
    fn add(&mut self, trace: usize, side: usize, flow: f64) {
        let patches = self.geometry.traces[trace].patches;
        let [own, other] = [side, 1 - side].map(|side| &self.geometry.patches[patches[side]]);
        match self.geometry.kinds[trace] {
            TraceKind::Cut | TraceKind::Link => return,
            TraceKind::Wall => {
                self.outer_inflows[own.fracture] += flow;
                self.bore_inflows[patches[1 - side]] += flow;
            }
            TraceKind::Intersection(index) => {
                let is_second = own.fracture > other.fracture;
                // The side of lower transmissivity has the flow with more digits.
                let [own, other] = [own, other].map(|patch| patch.mean_transmissivity());
                if own < other || (own == other && is_second) {
                    self.net_flows[index] += if is_second { flow } else { -flow };
                    self.exchanges[index] += flow.abs();
                }
            }
        }
        self.inflows[own.fracture] += flow.max(0.0);
    }

    pub fn write_traces(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(
            out,
            "fracture1,fracture2,x1,y1,z1,x2,y2,z2,length,flow,exchange"
        )?;
        for (index, trace) in self.geometry.intersections().iter().enumerate() {
            for fracture in self.geometry.fractures_of(trace.patches) {
                write!(out, "{},", self.network.fractures[fracture].number)?;
            }
            for end in trace.ends {
                let [x, y, z] = self.geometry.in_world(end);
                write!(out, "{x},{y},{z},")?;
            }
            let length = trace.length() * self.geometry.unit_length;
            writeln!(
                out,
                "{length},{:e},{:e}",
                self.net_flows[index], self.exchanges[index]
            )?;
        }
        Ok(())
    }

    pub fn write_fractures(&self, out: &mut dyn Write) -> io::Result<()> {
        self.write_fractures_and(out, "", |_| String::new())
    }

    /// With the number of each fracture's set, and its entry of [`FlowStudy::mean_heads`].
    pub fn write_fractures_with(
        &self,
        out: &mut dyn Write,
        sets: &[usize],
        mean_heads: &[f64],
    ) -> io::Result<()> {
        self.write_fractures_and(out, ",set,mean_head", |index| {
            format!(",{},{:e}", sets[index], mean_heads[index])
        })
    }

    fn write_fractures_and(
        &self,
        out: &mut dyn Write,
        more_names: &str,
        more_cells: impl Fn(usize) -> String,
    ) -> io::Result<()> {
        let count = self.network.fractures.len();
        let mut areas = vec![0.0; count];
        for patch in self.geometry.fracture_patches() {
            areas[patch.fracture] += patch.area() * self.geometry.unit_length.powi(2);
        }
        let mut traces = vec![0; count];
        for trace in self.geometry.intersections() {
            for fracture in self.geometry.fractures_of(trace.patches) {
                traces[fracture] += 1;
            }
        }
        let transmissivities = self.geometry.transmissivities(count);

        writeln!(
            out,
            "fracture,area,transmissivity,traces,flow,outer_inflow{more_names}"
        )?;
        for (index, polygon) in self.network.fractures.iter().enumerate() {
            let transmissivity = transmissivities[index].unwrap_or(polygon.transmissivity[0][0]);
            write!(
                out,
                "{},{},{transmissivity:e},{},",
                polygon.number, areas[index], traces[index]
            )?;
            writeln!(
                out,
                "{:e},{:e}{}",
                self.inflows[index],
                self.outer_inflows[index],
                more_cells(index)
            )?;
        }
        Ok(())
    }

    /// A row for each crossing of a well and a fracture, in their order along each well. `sets` has
    /// the number of each fracture's.
    pub fn write_wells(&self, out: &mut dyn Write, sets: &[usize]) -> io::Result<()> {
        let mut crossings = Vec::new();
        for (&patch, bore) in &self.geometry.bores {
            let place = self
                .geometry
                .in_world(self.geometry.patches[patch].plane.origin);
            let distance = self.geometry.wells[bore.well].distance_along(place);
            crossings.push((bore.well, distance, place, patch));
        }
        crossings.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));

        writeln!(
            out,
            "well,fracture,set,distance,x,y,z,transmissivity,inflow"
        )?;
        let transmissivities = self.geometry.transmissivities(self.network.fractures.len());
        for (well, distance, [x, y, z], patch) in crossings {
            let fracture = self.geometry.patches[patch].fracture;
            writeln!(
                out,
                "{},{},{},{distance},{x},{y},{z},{:e},{:e}",
                as_text(&self.geometry.wells[well].name),
                self.network.fractures[fracture].number,
                sets[fracture],
                transmissivities[fracture].unwrap_or(0.0),
                self.bore_inflows[patch]
            )?;
        }
        Ok(())
    }
}
