"""Applies a WFS Transaction as one change in the project's journal: all of it, or none."""

from collections.abc import Iterable
from functools import cached_property
from itertools import groupby

from accounts.models import Membership
from accounts.quotas import TIME, check_quota
from gis.attributes import Cells, faults_in_words, is_connection, naming_faults
from gis.editing import author_of, last_edit
from gis.models import Feature, Journal, journal_of
from gis.naming import Namer
from gis.wfs.axes import axes_named
from gis.wfs.documents import Element, all_in, check_holds_only, one_in, tag_of, text_of
from gis.wfs.filters import EVERYTHING, Filter, read_filter
from gis.wfs.protocol import OgcError, Version, layer_named
from gis.wfs.queries import matches
from gis.wfs.values import Values
from timeseries.errors import InputError, place

# The size is limited because other editors must wait while a transaction runs.
MAX_CHANGED = 5000
_TOO_MANY = f"a transaction may update {MAX_CHANGED:,} objects, and have as many Deletes. Save in smaller parts."
_GML_OWN = "{http://www.opengis.net/gml}"


class Transaction:
    """The actions of one WFS Transaction, with a tally of what they have inserted, updated and deleted."""

    def __init__(self, journal: Journal, version: Version) -> None:
        self.journal, self.project, self.version = journal, journal.project, version
        self.inserted: list[tuple[str, str | None]] = []  # each key, with its Insert's handle
        self.updated = self.deleted = 0

    @cached_property
    def cells(self) -> Cells:
        """Gives the converter of the project's cells, whose names each action keeps up to date."""
        return Cells(self.project)

    def insert(self, actions: list[Element]) -> None:
        """Adds the objects of consecutive Insert elements, and gives a name to each that has none.

        Connections are set after all have been added, so that one may name an object that comes later.
        """
        given = []
        for action in actions:
            axes = axes_named(action.get("srsName"), self.version)
            for feature in _features_in(action):
                model = layer_named(tag_of(feature))
                own = [each for each in feature if not str(each.tag).startswith(_GML_OWN) or tag_of(each) == "name"]
                name = "".join(each.text or "" for each in all_in(feature, "name")[-1:]).strip()
                with place(label := f"the new {model._meta.verbose_name}" + f' "{name}"' * bool(name)):
                    values = Values(model, [(tag_of(each), each) for each in own], axes)
                given.append((model(project=self.project), values, label, action.get("handle")))
        namer = Namer({*self.cells.keys, *(values.name.strip() for _, values, _, _ in given if values.name)})
        for item, values, label, _ in given:
            with naming_faults(label):
                values.put_into(item, self.cells, only=lambda field: not is_connection(field))
                item.name = item.name or namer.numbered(item.noun)
                item.clean_alone()
        with naming_faults("the new objects" if len(given) > 1 else "the new object"):
            self.journal.add([item for item, *_ in given])
        for item, *_, handle in given:
            self.cells.learn(item)
            self.inserted.append((item.key, handle))
        for item, values, label, _ in given:
            if values.has_connections:
                with naming_faults(label):
                    values.put_into(item, self.cells, only=is_connection)
                    self.journal.store(item)

    def update(self, action: Element) -> None:
        """Sets the properties of an Update on each object that its filter matches, or on all if it has no filter."""
        check_holds_only(action, "Property", "Filter")
        model, properties = layer_named(action.get("typeName", "")), []
        for each in all_in(action, "Property"):
            check_holds_only(each, "Name", "Value")
            properties.append((text_of(one_in(each, "Name")), one_in(each, "Value") if len(each) > 1 else None))
        items, values = self._matching(model, wanted := self._filter(action, model)), None
        self._check_not_deleted(sorted(wanted.keys - {item.key for item in items})[:20])
        if self.updated + len(items) > MAX_CHANGED:
            raise InputError(_TOO_MANY)
        for item in items:
            with naming_faults(f'{item.noun} "{item}"'):
                values = values or Values(model, properties, axes_named(action.get("srsName"), self.version))
                values.put_into(item, self.cells)
                self.journal.store(item)
            self.cells.learn(item)
            self.updated += 1

    def delete(self, action: Element) -> None:
        """Deletes the objects that the filter of a Delete matches. Raises InputError if it has no filter."""
        if not len(action):
            raise InputError("Delete has no Filter. Say which objects to delete.")
        check_holds_only(action, "Filter")
        model = layer_named(action.get("typeName", ""))
        items = self._matching(model, self._filter(action, model))
        self.journal.remove(items)
        self.cells.forget(items)
        self.deleted += len(items)

    def _filter(self, action: Element, model: type[Feature]) -> Filter:
        if not all_in(action, "Filter"):
            return EVERYTHING
        return read_filter(one_in(action, "Filter"), model, axes_named(action.get("srsName"), self.version))

    def _matching(self, model: type[Feature], wanted: Filter) -> list[Feature]:
        return [self.journal.as_named(item) for items, _ in matches(self.project, model, wanted) for item in items]

    def _check_not_deleted(self, keys: Iterable[str]) -> None:
        """Raises InputError if an update names an object that has been deleted.

        Otherwise, if other updates matched, the client would believe that this one was saved too.
        """
        for key in keys:
            if last := last_edit(self.project, key):
                raise InputError(
                    f'"{last.name}" was deleted by {author_of(last.change)}. Restore it from the history first.'
                )


def check_may_edit(member: Membership) -> None:
    """Raises OgcError if the member is only a viewer, and QuotaError if their active time is used up."""
    if not member.may_edit:
        words = "you are a viewer of this project, and cannot change it. Ask an owner for the role of editor."
        raise OgcError(words, "OperationNotSupported", "Transaction")
    check_quota(member.user, TIME)


def carry_out(root: Element, member: Membership, version: Version) -> Transaction:
    """Applies a Transaction element as one change, and returns what was done. After any error, nothing is saved."""
    check_may_edit(member)
    check_holds_only(root, "Insert", "Update", "Delete")
    if len(all_in(root, "Update", "Delete")) > MAX_CHANGED:
        raise InputError(_TOO_MANY)
    try:
        with journal_of(member.project, member.user) as journal:
            done = Transaction(journal, version)
            for are_inserts, actions in groupby(root, lambda action: tag_of(action) == "Insert"):
                if are_inserts:
                    done.insert(list(actions))
                    continue
                with faults_in_words(), journal.renaming():
                    for action in actions:
                        (done.update if tag_of(action) == "Update" else done.delete)(action)
            return done
    except InputError as error:
        raise InputError(f"{error} Nothing in this transaction was saved.") from None


def _features_in(insert: Element) -> list[Element]:
    if [tag_of(child) for child in insert] == ["FeatureCollection"]:
        return [feature for holder in all_in(insert[0], "featureMember", "featureMembers") for feature in holder]
    return list(insert)
