"""Filling a chart's cells by cube pruning (Chiang 2007).

It is lazy: a corner waits under an estimate, and is scored only when it is taken. The effort goes where the
parser expects the best translations: the further a cell lags behind them, and the shorter it is,
the fewer pops it gets.
"""

cimport cython
from libc.math cimport INFINITY, ceil, exp2f, fabsf
from libc.stdint cimport uint32_t, uint64_t

from smtkit.core.native._arena cimport allocate, arena_free, arena_reset
from smtkit.core.native._basics cimport table_size
from smtkit.core.native._sort cimport sort_items
from smtkit.decoder.chart._grammar cimport score_rules
from smtkit.decoder.chart._parser cimport ChartParser
from smtkit.decoder.chart._records cimport Cell, Cube, Item, state_in
from smtkit.decoder.features._edges cimport ChartScorer
from smtkit.decoder.search._cell_queue cimport Cell as Corner, link_cell, open_queue, take_cell
from smtkit.decoder.search._paced cimport POP_WORK, PacedSearch
from smtkit.decoder.search._stack cimport falling

from smtkit.core._errors import InputError

# These two are in units of `unknown`.
cdef float HALVING = 2  # the lag that halves the pops of a cell
cdef float HEADROOM = 3  # by which a corner may promise more than a cell's first, and still be queued in order
cdef float CARRY = 0.5  # the share of an estimate's error that its neighbours are expected to have

cdef double FULL_SPAN = 8  # a shorter one has fewer good translations, and gets pops in proportion

cdef enum:
    RANK_BITS = 16
    MOST_ITEMS = (1 << RANK_BITS) - 1


@cython.final
cdef class ChartSearch(PacedSearch):
    def __init__(self, ChartParser parser not None, limits, checkpoint):
        cdef ChartScorer scorer
        super().__init__(parser.spans, parser.constraints, checkpoint)
        self.parser, self.scorers = parser, parser.scorer_list
        self.pop_limit, self.item_limit, self.margin = limits.pops, min(limits.stack, MOST_ITEMS), limits.margin
        for scorer in parser.scorers:
            scorer.state_offset = self.state_size
            self.state_size += scorer.state_size

    def __dealloc__(self):
        arena_free(&self.arena)

    cdef const Item* run(self, bint keep_arcs) except NULL nogil:
        cdef size_t n_pops, k
        self.parser.parse()
        arena_reset(&self.arena)
        self.keep_arcs, self.unknown = keep_arcs, 0
        self.blank = NULL
        for k in range(self.scorers.size()):
            self.unknown += fabsf((<ChartScorer>self.scorers[k]).feature.weights[0])
        for k in range(self.parser.cells.size()):
            n_pops = self._pops_for(&self.parser.cells[k])
            if n_pops:
                self._fill(k, n_pops)
        if self.parser.cells.back().n_items == 0:
            with gil:
                raise InputError("no translation has a finite score", "Look for infinite values in the model's files.")
        return self.parser.cells.back().items[0]

    cdef size_t _pops_for(self, const Cell* cell) noexcept nogil:
        if not cell.lag < INFINITY:
            return 0
        if self.unknown == 0 or self.margin == -INFINITY:  # without a beam threshold, all cells are equal
            return self.pop_limit
        cdef double most = ceil(self.pop_limit * min(max(cell.end - cell.start, 1) / FULL_SPAN, 1))
        return <size_t>(most * exp2f(-cell.lag / (HALVING * self.unknown)) + 0.5)

    cdef float score_context(self, const Item* item, uint32_t* state, float* values) except? -1 nogil:
        cdef const uint32_t* fillers[2]
        cdef float score = 0
        cdef size_t k
        fillers[0], fillers[1] = state_in(item.fillers[0]), state_in(item.fillers[1])
        for k in range(self.scorers.size()):
            score += (<ChartScorer>self.scorers[k]).score_rule(
                item.rule, fillers, state,
                values + (<ChartScorer>self.scorers[k]).feature.first_value if values != NULL else values,
            )
        return score

    cdef int _fill(self, uint32_t number, size_t n_pops) except -1 nogil:
        cdef Cell* cell = &self.parser.cells[number]
        cdef float best = -INFINITY
        cdef Corner corner
        cdef size_t n_left
        self.members.clear()
        self.slots.assign(table_size(min(n_pops, <size_t>256)), 0)
        open_queue(&self.queue, &self.corners, self._open_cubes(cell) + HEADROOM * self.unknown)
        for n_left in range(n_pops, 0, -1):
            if self.queue.size == 0:
                break
            corner = self.corners[take_cell(&self.queue, n_left == 1)]
            if corner.priority < best + self.margin:
                break
            best = max(best, self._pop(number, corner))
            self.spend(POP_WORK)
        return self._close(cell, best + self.margin)

    cdef float _open_cubes(self, const Cell* cell) except? -1 nogil:
        """Lists the first corner of each, and returns the highest priority."""
        cdef const Cube* cube
        cdef const Cell* filler
        cdef float priority, best = -INFINITY
        cdef size_t k
        cdef int gap
        self.corners.clear()
        for k in range(cell.first_cube, cell.end_cube):
            cube = &self.parser.cubes[k]
            priority = cube.rules.estimate
            for gap in range(cube.rules.n_gaps):
                filler = &self.parser.cells[cube.cells[gap]]
                priority += filler.items[0].score if filler.n_items else -INFINITY
            if priority > -INFINITY:
                self.corners.push_back(Corner(priority, k, 0, 0, 0))
                best = max(best, priority)
        return best

    cdef inline int _queue(self, Corner corner) except -1 nogil:
        self.corners.push_back(corner)
        link_cell(&self.queue, self.corners.size() - 1)
        return 0

    cdef float _pop(self, uint32_t number, Corner corner) except? -1 nogil:
        """Returns its score. It moves on in a direction only if it has not in an earlier one, so none comes twice."""
        cdef const Cube* cube = &self.parser.cubes[corner.grid]
        cdef const Cell* filler
        cdef float fillers = 0, score, promise
        cdef uint32_t rank
        cdef int gap
        score_rules(cube.rules)
        if self.blank == NULL:
            self.blank = <Item*>allocate(&self.arena, sizeof(Item) + 4 * self.state_size)
        cdef Item* item = self.blank
        item.rule, item.cell, item.fillers[0], item.fillers[1] = &cube.rules.first[corner.column], number, item, item
        item.next_arc = NULL
        for gap in range(item.rule.n_gaps):
            rank = corner.row >> RANK_BITS * gap & MOST_ITEMS
            item.fillers[gap ^ item.rule.swaps] = self.parser.cells[cube.cells[gap]].items[rank]
            fillers += item.fillers[gap ^ item.rule.swaps].score
        item.score = score = fillers + item.rule.phrase.score + self.score_context(item, state_in(item), NULL)
        promise = CARRY * score + (1 - CARRY) * (fillers + item.rule.estimate)
        for gap in range(item.rule.n_gaps):
            filler, rank = &self.parser.cells[cube.cells[gap]], corner.row >> RANK_BITS * gap & MOST_ITEMS
            if rank + 1 < <uint32_t>filler.n_items:
                self._queue(Corner(
                    promise + filler.items[rank + 1].score - filler.items[rank].score, corner.grid,
                    corner.row + (1U << RANK_BITS * gap), corner.column, 0,
                ))
            if rank:
                break
        if corner.row == 0 and corner.column + 1 < <uint32_t>cube.rules.size:
            promise += item.rule[1].estimate - item.rule.estimate
            self._queue(Corner(promise, corner.grid, 0, corner.column + 1, 0))
        self._add()
        return score

    cdef inline uint32_t* _slot(self, const Item* item) noexcept nogil:
        """The slot of the member that the item recombines with, or an empty one."""
        cdef const uint32_t* state = state_in(item)
        cdef size_t mask = self.slots.size() - 1, slot
        cdef uint64_t key = 0
        cdef uint32_t differences
        cdef int k
        for k in range(self.state_size):
            key = (key + state[k]) * 0x9E3779B97F4A7C15ULL
        slot = (key >> 36) & mask
        while self.slots[slot]:
            differences = 0
            for k in range(self.state_size):
                differences |= state_in(self.members[self.slots[slot] - 1])[k] ^ state[k]
            if differences == 0:
                break
            slot = (slot + 1) & mask
        return &self.slots[slot]

    cdef int _add(self) except -1 nogil:
        cdef Item* loser = self.blank
        cdef uint32_t* slot = self._slot(loser)
        cdef Item** member
        cdef size_t k
        if slot[0] == 0:
            self.members.push_back(self.blank)
            slot[0] = self.members.size()
            self.blank = NULL
            if 2 * self.members.size() > self.slots.size():
                self.slots.assign(2 * self.slots.size(), 0)
                for k in range(self.members.size()):
                    self._slot(self.members[k])[0] = k + 1
            return 0
        member = &self.members[slot[0] - 1]
        if loser.score > member[0].score:
            loser, member[0] = member[0], loser
            member[0].next_arc = loser.next_arc
        self.blank = loser
        if self.keep_arcs:
            self.blank = NULL
            loser.next_arc = member[0].next_arc
            member[0].next_arc = loser
        return 0

    cdef int _close(self, Cell* cell, float floor) except -1 nogil:
        cdef size_t n = 0, k
        self.keys.resize(self.members.size())
        self.spare.resize(self.members.size())
        for k in range(self.members.size()):
            self.keys[n] = falling(self.members[k].score) | k
            n += not self.members[k].score < floor
        sort_items(self.keys.data(), self.spare.data(), n)
        cell.n_items = min(n, self.item_limit)
        cell.items = <Item**>allocate(&self.arena, cell.n_items * sizeof(Item*))
        for k in range(<size_t>cell.n_items):
            cell.items[k] = self.members[<uint32_t>self.keys[k]]
        return 0
