"""Factorises the basis afresh.

A network's basis is a triangle but for a few columns, its spikes: one for each loop with a loss and each side row that
binds. Artificial columns hold their places in the triangle, and they are then brought in as updates.
"""

from optimization.engine.kernels.compiler import inline, inner, keep_apart
from optimization.engine.kernels.network.basis import exchange, solve_column
from optimization.engine.kernels.network.tableau import FREE, Tableau, include

# While the order is sought, a basic column's place is one of these until it has a real one.
_WAITING, _SPIKE = -2, -3
_LEAST_PIVOT = 0.01


@inner
def weigh(tableau: Tableau) -> None:
    """Finds the scales of the rows and the weights of the columns, by which pivots are compared whatever the units."""
    keep_apart()
    columns, entries = tableau.columns, tableau.entries
    for row in tableau.rows:
        # A column with one entry is a slack in the row's own unit, and says nothing of how the row relates to others.
        largest = 0.0
        for at in range(row.first, row.last):
            column = columns[entries[at].index]
            if column.last > column.first + 1:
                largest = max(largest, abs(entries[at].value))
        row.scale = 1 / largest if largest > 0 else 1.0
    for column in columns:
        largest = 0.0
        for at in range(column.first, column.last):
            largest = max(largest, abs(entries[at].value) * tableau.rows[entries[at].index].scale)
        column.weight = largest if largest > 0 else 1.0


@inline
def _withdraw(tableau: Tableau, index: int, queued: int) -> int:
    """Takes a column out of its rows' counts, queues the rows that are left with one, and gives the queue's length."""
    column, entries, rows, queue = tableau.columns[index], tableau.entries, tableau.rows, tableau.queue
    for at in range(column.first, column.last):
        if entries[at].value != 0:
            row = rows[entries[at].index]
            row.count -= 1
            row.mixed ^= index
            queue[queued] = entries[at].index
            queued += row.count == 1
    return queued


@inline
def _seat(tableau: Tableau, place: int, row: int, column: int) -> None:
    tableau.places[place].row, tableau.places[place].column = row, column
    tableau.rows[row].place, tableau.rows[row].count, tableau.columns[column].place = place, -1, place


@inline
def _pivot_share(tableau: Tableau, index: int, row: int) -> float:
    """Gives a column's entry in a row, as a share of its largest in the rows that have no place yet."""
    column, entries, own, largest = tableau.columns[index], tableau.entries, 0.0, 0.0
    for at in range(column.first, column.last):
        other = tableau.rows[entries[at].index]
        size = abs(entries[at].value) * other.scale if other.count >= 0 else 0.0
        largest = max(largest, size)
        own = size if entries[at].index == row else own
    return own / largest


@inner
def _seat_last(tableau: Tableau, back: int) -> int:
    """Seats from the back the columns that have one row left, and gives the first place that they take."""
    keep_apart()
    columns, rows, entries, queue = tableau.columns, tableau.rows, tableau.entries, tableau.queue
    height, queued = len(rows), 0
    for number in range(height):
        index = queue[2 * height + number]
        column = columns[index]
        if column.place == _WAITING:
            column.slot = 0
            for at in range(column.first, column.last):
                column.slot += entries[at].value != 0
            queue[queued] = index
            queued += column.slot == 1
    while queued:
        queued -= 1
        index = queue[queued]
        for at in range(columns[index].first, columns[index].last):
            row = rows[entries[at].index]
            if entries[at].value != 0 and row.count >= 0:
                back -= 1
                _seat(tableau, back, entries[at].index, index)
                for beside in range(row.first, row.last):
                    other = columns[entries[beside].index]
                    if other.place == _WAITING and entries[beside].value != 0:
                        other.slot -= 1
                        queue[queued] = entries[beside].index
                        queued += other.slot == 1
    return back


@inner
def _choose_spike(tableau: Tableau, first: int, left: int) -> int:
    """Gives the worst pivot of the shortest of the listed rows that have no place, or -1 if none has a column."""
    keep_apart()
    rows, entries, shortest = tableau.rows, tableau.entries, -1
    for number in range(first, left):
        index = tableau.queue[3 * len(rows) + number]
        if rows[index].count > 0 and (shortest < 0 or rows[index].count < rows[shortest].count):
            shortest = index
            if rows[index].count == 2:
                break
    spike, worst = -1, 2.0
    if shortest >= 0:
        for at in range(rows[shortest].first, rows[shortest].last):
            if tableau.columns[entries[at].index].place == _WAITING and entries[at].value != 0:
                share = _pivot_share(tableau, entries[at].index, shortest)
                if share < worst:
                    spike, worst = entries[at].index, share
    return spike


@inner
def _order(tableau: Tableau) -> None:
    """Gives a place to every row, and to every basic column that is not a spike.

    The queue's first half holds the rows that have one column left, its third quarter the basic columns, and its last
    the rows that were left when none had only one.
    """
    keep_apart()
    columns, rows, entries, queue = tableau.columns, tableau.rows, tableau.entries, tableau.queue
    height = len(rows)
    for row in rows:
        row.count = row.mixed = 0
    for place in range(height):
        index = queue[2 * height + place] = tableau.places[place].column
        columns[index].place = _WAITING
        for at in range(columns[index].first, columns[index].last):
            if entries[at].value != 0:
                # The exclusive or of a row's columns names the last of them without a search.
                rows[entries[at].index].count += 1
                rows[entries[at].index].mixed ^= index
    queued, front, back, done, left = 0, 0, height, 0, -1
    for number in range(height):
        queue[queued] = number
        queued += rows[number].count == 1
    while front < back:
        if queued:
            queued -= 1
            number = queue[queued]
            if rows[number].count != 1:
                continue
            index = rows[number].mixed
            if left >= 0 and _pivot_share(tableau, index, number) < _LEAST_PIVOT:
                columns[index].place = _SPIKE
            else:
                _seat(tableau, front, number, index)
                front += 1
        elif left < 0:
            back, left = _seat_last(tableau, back), 0
            for number in range(height):
                queue[3 * height + left] = number
                left += rows[number].count >= 0
            continue
        else:
            while done < left and rows[queue[3 * height + done]].count <= 0:
                done += 1
            index = _choose_spike(tableau, done, left)
            if index < 0:
                break
            columns[index].place = _SPIKE
        queued = _withdraw(tableau, index, queued)
    for number in range(left):
        index = queue[3 * height + number]
        if rows[index].count >= 0:
            _seat(tableau, front, index, len(columns) - height + index)
            rows[index].count = 0  # which marks the row of a stand-in, as all others are negative
            front += 1


@inner
def _copy_triangle(tableau: Tableau) -> int:
    """Writes the triangle by column and by row, and gives the first entry of the factors that is still free."""
    keep_apart()
    places, entries, factors, rows, used = tableau.places, tableau.entries, tableau.factors, tableau.rows, 0
    for place in places:
        place.row_last = 0
    for place in places:
        column = tableau.columns[place.column]
        place.first, column.slot = used, -1
        for at in range(column.first, column.last):
            if entries[at].index == place.row:
                place.inverse = 1 / entries[at].value
            elif entries[at].value != 0:
                below = rows[entries[at].index].place
                factors[used].index, factors[used].value = below, entries[at].value
                places[below].row_last += 1
                used += 1
        place.last = used
    for place in places:
        count = place.row_last
        place.row_first = place.row_last = used
        used += count
    for number in range(len(places)):
        for at in range(places[number].first, places[number].last):
            other = places[factors[at].index]
            factors[other.row_last].index, factors[other.row_last].value = number, factors[at].value
            other.row_last += 1
    return used


@inner
def factorise(tableau: Tableau) -> None:
    """Factorises the basis. A column that depends on the others leaves it, keeps its value and is counted as lost."""
    keep_apart()
    columns, rows, places, down = tableau.columns, tableau.rows, tableau.places, tableau.down
    state = tableau.state[0]
    height, pivots = len(rows), state.pivots
    _order(tableau)
    state.updates = state.spikes = 0
    tableau.updates[0].first = _copy_triangle(tableau)
    for number in range(height):
        index = tableau.queue[2 * height + number]
        column = columns[index]
        if column.place >= 0:
            continue
        column.place = column.slot = best = -1
        terms, largest = solve_column(tableau, index), 0.0
        for at in range(terms):
            row = rows[places[down[at].index].row]
            if row.count == 0 and abs(down[at].value) * row.scale > largest:
                best, largest = down[at].index, abs(down[at].value) * row.scale
        if best >= 0 and tableau.updates[state.updates].first + 8 * height < len(tableau.factors):
            exchange(tableau, index, best, terms)
            rows[places[best].row].count = -1
        else:
            state.lost += 1
            column.x = min(max(column.x, column.low), column.high)
            if column.low < column.high:
                include(tableau.sets, FREE, index)
    state.spikes, state.spent, state.is_stale, state.pivots = state.updates, 0, False, pivots
