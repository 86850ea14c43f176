"""Beam search, a stack at a time: in full (Koehn 2004), or by cube pruning (Huang and Chiang 2007).

Cube pruning here is lazy. Cells wait in the queue under an estimate that knows every feature but the
language model's context, and only those taken from it are scored.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport uint32_t
from libc.string cimport memcpy, memset

from smtkit.core.native._arena cimport arena_free, arena_reset
from smtkit.core.native._basics cimport prefetch
from smtkit.decoder.features._base cimport Feature
from smtkit.decoder.options._constraints cimport Constraints
from smtkit.decoder.options._span_table cimport SpanTable, future_of, options_at
from smtkit.decoder.records._context cimport distance
from smtkit.decoder.records._hypothesis cimport (
    BATCH, Coverage, Extension, Frontier, Group, Hypothesis, is_last, next_with,
)
from smtkit.decoder.search._cell_queue cimport Cell, add_cell, link_cell, open_queue, take_cell
from smtkit.decoder.search._coverage cimport Coverages, blank_coverage, cover
from smtkit.decoder.search._paced cimport POP_WORK, PacedSearch
from smtkit.decoder.search._stack cimport Stack

# A group's weaker hypotheses mostly recombine into the results of its best one, so their lag counts
# this much more in the queue. Pops then go to other groups and options.
cdef float LAG_PENALTY = 0.8

cdef enum:
    LAST_POPS = 12  # of a stack, for which the order within a bucket counts


@cython.final
cdef class BeamSearch(PacedSearch):
    def __init__(self, SpanTable spans not None, Constraints constraints not None, limits, checkpoint):
        super().__init__(spans, constraints, checkpoint)
        self.features, self.context = spans.features, spans.context
        self.distortion_limit, self.early_margin = limits.distortion, limits.early_margin
        self.pop_limit, self.least_pops = limits.pops, limits.pop_diversity
        self.stack = Stack(spans.features.state_size, limits.stack, limits.margin, limits.stack_diversity)
        self.batch_states.resize(BATCH * self.features.state_size + 1)

    def __dealloc__(self):
        arena_free(&self.arena)

    cdef const Hypothesis* run(self, bint keep_arcs) except NULL nogil:
        self._fill_stacks(keep_arcs)
        if self.stack.groups.empty():  # zones or a lattice led the whole beam into dead ends; monotone steps meet none
            self.constraints.orders = self.constraints.monotone = True
            self._fill_stacks(keep_arcs)
        if self.stack.groups.empty():
            with gil:
                raise RuntimeError("the options do not cover the sentence")
        return self.stack.groups[0].members[0]

    cdef int _fill_stacks(self, bint keep_arcs) except -1 nogil:
        cdef const Group* group
        cdef Agenda* agenda
        cdef int n_covered
        self._begin(keep_arcs)
        for n_covered in range(1, self.spans.length + 1):
            for group in self.stack.groups:
                self._plan(group)
                self.spend(self.spans.longest_gap * (1 + self.constraints.orders * self.constraints.zones.size()))
            agenda = &self.agendas[n_covered % self.agendas.size()]
            open_queue(&self.queue, &agenda.cells, agenda.best)
            if self.pop_limit:
                self._extend_best(agenda)
            else:
                self._extend_all(agenda)
            self._score_batch()
            self.stack.close()
            agenda.grids.clear()
            agenda.cells.clear()
            agenda.best = -INFINITY
        return 0

    cdef int _begin(self, bint keep_arcs) except -1 nogil:
        cdef Hypothesis* empty
        cdef size_t k
        arena_reset(&self.arena)
        self.batch_size = 0
        self.coverage_slots.assign(1024, NULL)
        self.coverages = Coverages(&self.coverage_slots, &self.arena, NULL, 0, self.spans.longest_gap // 64 + 1)
        if self.agendas.size() <= <size_t>self.spans.longest_phrase:
            self.agendas.resize(self.spans.longest_phrase + 1)
        for k in range(self.agendas.size()):
            self.agendas[k].grids.clear()
            self.agendas[k].cells.clear()
            self.agendas[k].best = -INFINITY
        self.stack.begin_sentence(&self.arena, keep_arcs)
        empty = self.stack.blank()
        memset(empty, 0, sizeof(Hypothesis) + 4 * self.features.state_size)
        empty.coverage = blank_coverage(&self.coverages)
        self.coverages.spare = NULL
        for k in range(self.features.contextual.size()):
            (<Feature>self.features.contextual[k]).start_state(
                self.context, <uint32_t*>(empty + 1) + (<Feature>self.features.contextual[k]).state_offset
            )
        self.stack.add()
        return self.stack.close()

    cdef int _plan(self, const Group* group) except -1 nogil:
        """Offers each span that the distortion limit allows the group to the stack it leads to."""
        cdef const Coverage* coverage = group.members[0].coverage
        cdef Frontier before = coverage.frontier
        cdef int n = self.spans.length, limit = n if self.distortion_limit < 0 else min(self.distortion_limit, n)
        cdef int widest = self.spans.longest_gap  # the limit in positions, of which a lattice's arc may pass many
        cdef int low = before.gap, high, next_low, start, end
        cdef float future = self.spans.tails[before.reach], others
        cdef Grid grid
        while low < before.reach:
            high = next_with(coverage, low, True)
            future += future_of(self.spans, low, high)
            low = next_with(coverage, high, False)
        grid.group, low = group, before.gap
        grid.coverage = NULL
        while low < n:  # each run of uncovered words, from low to high
            high = next_with(coverage, low, True) if low < before.reach else n
            next_low = next_with(coverage, high, False) if high < n else n
            others = future - future_of(self.spans, low, high)
            for start in range(low, min(high, before.gap + max(widest, 1))):
                if distance(self.context, start, group.end) > limit:
                    continue
                for end in range(start + 1, min(high, start + self.spans.longest[start]) + 1):
                    if start > before.gap and end - before.gap > widest:
                        break  # the jump back to the gap would be too long
                    grid.options = options_at(self.spans, start, end)
                    if grid.options.size == 0:
                        continue
                    if self.constraints.orders and not self.constraints.allows(coverage, start, end, limit):
                        continue
                    grid.start, grid.end = start, end
                    grid.after = Frontier(before.gap, max(before.reach, end), before.n_covered + end - start)
                    if start == before.gap:
                        grid.after.gap = end if end < high else next_low
                    grid.future = others + future_of(self.spans, low, start) + future_of(self.spans, end, high)
                    if grid.future == -INFINITY:
                        continue  # no path of the lattice leads through both this span and those before
                    if start == before.gap or distance(self.context, before.gap, end) <= limit:
                        self._offer(&grid)
            low = next_low
        return 0

    cdef inline int _offer(self, Grid* grid) except -1 nogil:
        cdef Agenda* agenda = &self.agendas[<uint32_t>grid.after.n_covered % <uint32_t>self.agendas.size()]
        cdef float priority = self._priority(grid, 0, 0)
        if self.pop_limit and priority < agenda.best + self.stack.margin:
            return 0
        agenda.best = max(agenda.best, priority)
        add_cell(&agenda.cells, priority, agenda.grids.size(), 0)
        agenda.grids.push_back(grid[0])
        return 0

    cdef inline Extension _extension(self, const Grid* grid, uint32_t row, uint32_t column) noexcept nogil:
        return Extension(
            grid.group.members[row], grid.options.phrases[column], grid.start, grid.end, grid.after,
            self.spans.length, 0, NULL, 0,
        )

    cdef inline float _priority(self, const Grid* grid, uint32_t row, uint32_t column) noexcept nogil:
        cdef Extension extension = self._extension(grid, row, column)
        cdef float priority = extension.previous.score + extension.phrase.estimate + grid.future
        cdef size_t k
        priority -= LAG_PENALTY * (grid.group.members[0].total - extension.previous.total)
        for k in range(self.features.estimating.size()):
            priority += (<Feature>self.features.estimating[k]).estimate_extension(self.context, &extension)
        return priority

    cdef inline int _extend(self, Grid* grid, uint32_t row, uint32_t column) except -1 nogil:
        cdef Extension* extension = &self.batch[self.batch_size]
        extension[0] = self._extension(grid, row, column)
        extension.score = extension.phrase.score
        extension.state = self.batch_states.data() + self.batch_size * self.features.state_size
        self.batch_grids[self.batch_size] = grid
        self.batch_size += 1
        return self._score_batch() if self.batch_size == BATCH else 0

    cdef int _score_batch(self) except -1 nogil:
        cdef int n = self.batch_size, i
        cdef const Extension* extension
        cdef Hypothesis* hypothesis
        cdef Grid* grid
        cdef size_t k
        self.batch_size = 0
        for k in range(self.features.contextual.size()):
            (<Feature>self.features.contextual[k]).score_batch(self.context, self.batch, n)
        for i in range(n):
            extension, grid, hypothesis = &self.batch[i], self.batch_grids[i], self.stack.blank()
            hypothesis.score = extension.previous.score + extension.score
            hypothesis.total = hypothesis.score + grid.future + extension.outlook
            if hypothesis.total < self.stack.floor:
                continue
            if grid.coverage == NULL:
                grid.coverage = cover(&self.coverages, extension.previous.coverage, grid.start, grid.end, grid.after)
            hypothesis.previous, hypothesis.phrase = extension.previous, extension.phrase
            hypothesis.coverage, hypothesis.start, hypothesis.end = grid.coverage, grid.start, grid.end
            if is_last(extension):
                memset(hypothesis + 1, 0, 4 * self.features.state_size)
            else:
                memcpy(hypothesis + 1, extension.state, 4 * self.features.state_size)
            self.stack.add()
        return 0

    cdef int _extend_all(self, Agenda* agenda) except -1 nogil:
        """The most promising grids go first, which raises the stack's floor early."""
        cdef Grid* grid
        cdef float needed
        cdef int row, column, width
        while self.queue.size:
            grid = &agenda.grids[agenda.cells[take_cell(&self.queue, False)].grid]
            for row in range(grid.group.size):
                width = grid.options.size
                if self.early_margin > -INFINITY:
                    needed = self.stack.floor + self.early_margin - grid.group.members[row].score - grid.future
                    while width and grid.options.phrases[width - 1].estimate < needed:
                        width -= 1
                for column in range(width):
                    self._extend(grid, row, column)
            self.spend(<size_t>grid.group.size * grid.options.size)
        return 0

    cdef int _extend_best(self, Agenda* agenda) except -1 nogil:
        cdef size_t n_pops = 0
        cdef uint32_t place
        while n_pops < self.pop_limit and self.queue.size:
            place = take_cell(&self.queue, n_pops + LAST_POPS >= self.pop_limit)
            if agenda.cells[place].priority < self.stack.best + self.stack.margin:
                link_cell(&self.queue, place)
                break
            self._pop(agenda, place)
            n_pops += 1
            if n_pops % 1024 == 0:
                self.spend(POP_WORK * 1024)
        self.spend(POP_WORK * (n_pops % 1024))
        return self._extend_neglected(agenda) if self.least_pops else 0

    cdef inline int _pop(self, Agenda* agenda, uint32_t place) except -1 nogil:
        """A cell becomes its right neighbour, and in the first column adds the one below, so none comes twice."""
        cdef Cell* cell = &agenda.cells[place]
        cdef Grid* grid = &agenda.grids[cell.grid]
        cdef uint32_t row = cell.row, column = cell.column
        self._extend(grid, row, column)
        if column + 1 < <uint32_t>grid.options.size:
            prefetch(grid.options.phrases[min(column + 2, <uint32_t>grid.options.size - 1)])
            cell.priority, cell.column = self._priority(grid, row, column + 1), column + 1
            link_cell(&self.queue, place)
        if column == 0 and row + 1 < <uint32_t>grid.group.size:
            add_cell(&agenda.cells, self._priority(grid, row + 1, 0), cell.grid, row + 1)
            link_cell(&self.queue, agenda.cells.size() - 1)
        return 0

    cdef int _extend_neglected(self, Agenda* agenda) except -1 nogil:
        """Pops on, for the coverages that have too few hypotheses."""
        cdef const Hypothesis* member
        cdef Grid* grid
        cdef uint32_t place
        self._score_batch()
        self.pops.assign(self.coverages.size + agenda.grids.size(), 0)
        for member in self.stack.members:
            self.pops[member.coverage.number] += 1
        while self.queue.size:
            place = take_cell(&self.queue, False)
            grid = &agenda.grids[agenda.cells[place].grid]
            grid.coverage = cover(&self.coverages, grid.group.members[0].coverage, grid.start, grid.end, grid.after)
            if self.pops[grid.coverage.number] < self.least_pops:
                self.pops[grid.coverage.number] += 1
                self._pop(agenda, place)
            self.spend(POP_WORK)
        return 0
