//! The flow through each trace and each fracture, as CSV.

use std::io::{self, Write};

use super::study::FlowStudy;
use super::trace_solution::states;
use crate::dfn::{Geometry, Network};
use crate::error::Result;

/// In the file's units, on every rank.
pub struct FlowTables<'a> {
    network: &'a Network,
    geometry: &'a Geometry,
    /// For each trace: from its first fracture into its second, net and in either direction.
    net_flows: Vec<f64>,
    exchanges: Vec<f64>,
    /// For each fracture: all that enters it, and the net part of that from faces and sources.
    inflows: Vec<f64>,
    outer_inflows: Vec<f64>,
}

impl FlowStudy<'_> {
    pub fn tables(&self, case: usize) -> Result<FlowTables<'_>> {
        let site = self.site();
        let plan = self.plan(case);
        let mut tables = FlowTables {
            network: site.network,
            geometry: site.geometry,
            net_flows: vec![0.0; site.geometry.traces.len()],
            exchanges: vec![0.0; site.geometry.traces.len()],
            inflows: vec![0.0; site.network.fractures.len()],
            outer_inflows: vec![0.0; site.network.fractures.len()],
        };

        for state in states(site, &self.scenarios[case], &self.solutions[case].heads) {
            let fracture = site.geometry.patches[state.patch].fracture;
            let unit = state.weight * plan.transmissivity_scale;
            let mut flows = state.flows.iter().map(|flow| unit * flow);
            for &(trace, side) in &site.geometry.sides[state.patch] {
                // The side of lower transmissivity has the flow with more digits.
                let other = site.geometry.traces[trace].patches[1 - side];
                let [own, other] = [state.patch, other]
                    .map(|patch| site.geometry.patches[patch].mean_transmissivity());
                let speaks = own < other || (own == other && side == 1);
                for flow in flows.by_ref().take(plan.cells_of(trace).len()) {
                    tables.inflows[fracture] += flow.max(0.0);
                    if speaks {
                        tables.net_flows[trace] += [-flow, flow][side];
                        tables.exchanges[trace] += flow.abs();
                    }
                }
            }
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
        ] {
            site.comm.sum_in_place(list)?;
        }
        Ok(tables)
    }
}

impl FlowTables<'_> {
    pub fn write_traces(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(
            out,
            "fracture1,fracture2,x1,y1,z1,x2,y2,z2,length,flow,exchange"
        )?;
        for (index, trace) in self.geometry.traces.iter().enumerate() {
            for patch in trace.patches {
                write!(
                    out,
                    "{},",
                    self.network.fractures[self.geometry.patches[patch].fracture].number
                )?;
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
        let count = self.network.fractures.len();
        let mut areas = vec![0.0; count];
        let mut traces = vec![0; count];
        for (patch, sides) in self.geometry.patches.iter().zip(&self.geometry.sides) {
            areas[patch.fracture] += patch.area() * self.geometry.unit_length.powi(2);
            traces[patch.fracture] += sides.len();
        }
        let transmissivities = self.geometry.transmissivities(count);

        writeln!(out, "fracture,area,transmissivity,traces,flow,outer_inflow")?;
        for (index, polygon) in self.network.fractures.iter().enumerate() {
            let transmissivity = transmissivities[index].unwrap_or(polygon.transmissivity[0][0]);
            write!(
                out,
                "{},{},{transmissivity:e},{},",
                polygon.number, areas[index], traces[index]
            )?;
            writeln!(
                out,
                "{:e},{:e}",
                self.inflows[index], self.outer_inflows[index]
            )?;
        }
        Ok(())
    }
}
