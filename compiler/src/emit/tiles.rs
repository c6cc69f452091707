//! Runs a virtual mesh on a smaller real one, a tile at a time.
//!
//! Every tile runs the same program, on its own part of the virtual mesh. What a diagonal would
//! pass across the east or south edge goes into a buffer, and is fed to the same diagonal of
//! the next tile.

use systole_simulator::program::{Action, Assignment, Element, Role, Side, Source, Statement};

use super::op::{axis, neighbours};
use super::pack::{Diagonal, distinct};
use super::registers::unused;
use super::write::{Writer, idle};
use crate::diagnostic::Span;
use crate::front::rec::MAX_INDICES;
use crate::map::{COL, ROW, TIME, diagonals};
use crate::polyhedra::{Affine, Polyhedron};

/// The two variables of a frame that number the tile, after all of its time steps.
pub(super) const TILE: usize = TIME + MAX_INDICES;

impl Writer<'_> {
    /// Opens the loops over the tiles, and says where the real mesh lies in the virtual one.
    pub(super) fn enter_tile(&mut self) {
        let floor = &self.flow.layout.floor;
        for axis in [ROW, COL] {
            if floor.tiles[axis] > 1 {
                self.frame.values[TILE + axis] = self.frame.enter();
            }
            self.frame.values[axis] =
                self.corner(axis) + Affine::variable(axis) * i64::from(floor.tile[axis] > 1);
        }
    }

    /// The first virtual row, or column, of the tile.
    pub(super) fn corner(&self, axis: usize) -> Affine {
        self.frame.values[TILE + axis] * self.flow.layout.floor.tile[axis]
    }

    pub(super) fn tile_numbers(&self) -> Polyhedron {
        let tiles = self.flow.layout.floor.tiles;
        [ROW, COL].into_iter().fold(Polyhedron::default(), |set, axis| {
            set.with_range(Affine::variable(TILE + axis), 0, tiles[axis] - 1)
        })
    }

    /// The cells that a tile works for: its own, and those just beyond, to which it hands over.
    pub(super) fn tile_window(&self) -> Polyhedron {
        let floor = &self.flow.layout.floor;
        [ROW, COL].into_iter().filter(|axis| floor.tiles[*axis] > 1).fold(
            self.tile_numbers(),
            |set, axis| {
                set.with_range(
                    Affine::variable(axis) - Affine::variable(TILE + axis) * floor.tile[axis],
                    0,
                    floor.tile[axis],
                )
            },
        )
    }

    /// The feeds before a diagonal and the reads after it that carry its values across tiles.
    pub(super) fn handovers(
        &mut self,
        diagonal: &Diagonal,
        context: &Polyhedron,
    ) -> (Vec<Statement>, Vec<Statement>) {
        let (floor, mut feeds, mut reads) = (&self.flow.layout.floor, Vec::new(), Vec::new());
        let ports = |instruction: &[Assignment]| {
            instruction.iter().flat_map(|assignment| assignment.value.reads()).collect::<Vec<_>>()
        };
        for port in
            distinct(diagonal.arms.iter().flat_map(|(_, instruction)| ports(instruction)).collect())
        {
            let (register, Some(side @ (Side::North | Side::West))) = port else { continue };
            let along = axis(side);
            let beyond_first =
                diagonal.rows.clone().with(Affine::variable(along) - floor.tile[along]);
            let readers =
                diagonal.arms.iter().filter(|(_, instruction)| ports(instruction).contains(&port));
            let guards: Vec<_> = readers
                .map(|(cols, _)| cols.and(&beyond_first))
                .filter(|guard| !guard.is_empty())
                .collect();
            if guards.is_empty() || self.slots[register.0].is_supplied {
                continue;
            }
            let mut places = vec![
                (Affine::variable(TILE + along), floor.tiles[along] - 1),
                (Affine::variable(1 - along), floor.extent(1 - along)),
            ];
            places.extend(
                self.frame.rounds.iter().zip(TIME..).map(|((first, last), time)| {
                    (Affine::variable(time) - *first, last - first + 1)
                }),
            );
            let (subscripts, shape): (Vec<_>, Vec<_>) = places
                .into_iter()
                .enumerate()
                .filter(|(at, place)| *at == 0 || place.1 > 1)
                .map(|(_, (form, size))| (form, size as usize))
                .unzip();
            let name = format!(
                "{}_{}",
                self.program.registers[self.registers.real(register).0],
                ["south", "east"][along]
            );
            let array =
                self.program.add_array(Role::Buffer, &unused(&[name], &self.program), &shape);
            let element = |tiles_back: i64| {
                let earlier = |form: &Affine| {
                    self.frame
                        .expr(form.with(TILE + along, Affine::variable(TILE + along) - tiles_back))
                };
                Element { array, subscripts: subscripts.iter().map(earlier).collect() }
            };
            let last = floor.tile[along] - 1;
            for guard in &guards {
                feeds.push(self.host(
                    register,
                    Action::Feed(side, Source::Element(element(1))),
                    &self.on_line(guard, along, 0, context),
                ));
                let senders = self.on_line(&neighbours(guard, Some(side)), along, last, context);
                let senders = if last > 0 {
                    senders.with_range(Affine::variable(along), last, last)
                } else {
                    senders
                };
                reads.push(self.host(register, Action::Read(element(0)), &senders));
            }
        }
        (feeds, reads)
    }

    /// Where a guard holds on one line of the tile, on the program's side.
    fn on_line(
        &self,
        guard: &Polyhedron,
        axis: usize,
        place: i64,
        context: &Polyhedron,
    ) -> Polyhedron {
        let line = Affine::variable(TILE + axis) * self.flow.layout.floor.tile[axis] + place;
        self.frame.set(&guard.at(axis, line), &context.and(&self.tile_numbers()))
    }

    /// Repeats the program of a tile, padded until what the next one needs has left the mesh.
    pub(super) fn tiled(&self, mut body: Vec<Statement>) -> Vec<Statement> {
        let floor = &self.flow.layout.floor;
        let hands_over = self.program.arrays.iter().any(|array| array.role == Role::Buffer);
        // In tiles of one length, a handover has the whole period of a tile to arrive.
        let is_regular = !self.is_irregular && self.flow.buffers.is_empty();
        for axis in [COL, ROW].into_iter().filter(|axis| floor.tiles[*axis] > 1) {
            let outer = if axis == COL && floor.tiles[ROW] > 1 { 2 } else { 1 };
            let period = if is_regular { diagonals(&body, &mut vec![0; outer]) } else { 1 };
            body.extend(
                idle(floor.tile[axis].saturating_sub_unsigned(period)).filter(|_| hands_over),
            );
            let counter = Some(["tile_row", "tile_col"][axis].into());
            body = vec![Statement::For {
                counter,
                start: 0.into(),
                end: floor.tiles[axis].into(),
                body,
                origin: Span::NONE,
            }];
        }
        body
    }
}
