"""Applies edits that were made against an earlier state, as from a map that is out of date or from the history."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError
from django.db.models import Exists, OuterRef, QuerySet

from accounts.models import Project, User
from gis.models import LAYERS, Change, Edit, Feature, Journal, ModelPart, System, features_of, journal_of, names_in
from gis.naming import Namer
from timeseries.errors import InputError, listing


class Wish(NamedTuple):
    """An edit of one object that is requested but not yet applied. Its fields are like those of an `Edit`.

    `before` holds the values that it expects to find, or is None to restore the object. `after` holds the new values,
    or is None to delete the object.
    """

    key: str
    before: dict[str, Any] | None
    after: dict[str, Any] | None


class ConflictError(InputError):
    """An edit cannot be applied, because the state that it expected has changed."""


def draw(journal: Journal, layer: str, geometry: Any) -> Feature:
    """Adds an object with this GeoJSON geometry to the layer, under a free name such as "River 3", and returns it."""
    item = LAYERS[layer](project=journal.project)
    item.name = Namer(names_in(journal.project)).numbered(item.noun)
    item.take({"geometry": geometry})
    journal.store(item)
    return item


def grant(journal: Journal, wishes: Sequence[Wish]) -> list[str]:
    """Applies the wishes, and returns remarks on any object that could not be restored exactly as it was.

    Raises ConflictError if an object is no longer as a wish expects.
    """
    project, keys = journal.project, [wish.key for wish in wishes]
    found: dict[str, ModelPart] = {item.key: item for item in features_of(project, keys)}
    if System.key in keys:
        found[System.key] = System.of(project)
    removed, restored = [], []
    with journal.renaming():
        for wish in wishes:
            item = found.get(wish.key)
            if wish.before is None:
                if item:
                    raise ConflictError(f'"{item}" is on the map already.')
                restored += [wish] * (wish.after is not None)
            elif item:
                _check_unchanged(item, wish)
                if wish.after is None:
                    removed.append(item)
                else:
                    item.take(wish.after)
                    journal.store(item)
            elif wish.after is not None:
                last = last_edit(project, wish.key)
                words = f'"{last.name}" was deleted by {author_of(last.change)}' if last else "there is no such object"
                raise ConflictError(f"{words}. Restore it from the history first.")
        journal.remove(removed)
    return _restore(journal, restored) if restored else []


def _check_unchanged(item: ModelPart, wish: Wish) -> None:
    now, wanted = item.values(), wish.after or {}
    for name, value in (wish.before or {}).items():
        if name in now and now[name] != value and now[name] != wanted.get(name, value):
            edit = edits_of(item.project, item.key).filter(after__has_key=name).last()
            field: Any = item._meta.get_field(name)
            who = author_of(edit.change) if edit else "someone"
            raise ConflictError(f'The {field.verbose_name} of "{item}" has since been changed by {who}.')


def check_untouched(journal: Journal, keys: Collection[str], since: int) -> None:
    """Raises ConflictError if someone else has changed one of these objects, which are about to be deleted.

    `since` is the number of the last change that the author has seen. Only later changes count.
    """
    for key in keys:
        last = last_edit(journal.project, key)
        if last and last.after and last.change.number > since and last.change.author_id != journal.change.author_id:
            raise ConflictError(f'"{last.name}" was not deleted, since {author_of(last.change)} has just changed it.')


def _restore(journal: Journal, wishes: list[Wish]) -> list[str]:
    """Adds deleted objects again, even if their names have since been taken or their records deleted."""
    namer, items, remarks = Namer(names_in(journal.project)), [], []
    for key, _, values in wishes:
        layer, _, number = key.partition(".")
        item = LAYERS[layer](project=journal.project)
        item.take({"id": int(number), **(values or {})})
        if (name := namer.like(item.name)) != item.name:
            remarks.append(f'The name "{item}" is in use, so it is now "{name}".')
        item.name = name
        try:
            item.clean_alone()
        except ValidationError as error:
            lost: list[Any] = [item._meta.get_field(name) for name in error.message_dict]
            item.take({field.name: field.get_default() for field in lost})
            item.clean_alone()
            remarks.append(
                f'"{item}" came back without its {listing(field.verbose_name for field in lost)}. Set it again.'
            )
        items.append(item)
    journal.add(items)
    return remarks


def undo(change: Change, author: User) -> list[str]:
    """Reverses a change by making a new one, which can itself be undone, and returns the remarks of `grant`.

    Raises ConflictError if the change is undone already, or if later edits conflict with it.
    """
    with journal_of(change.project, author, undoes=change) as journal:
        # An object may have several edits in one change. Together they lead from its first state to its last.
        wishes: dict[str, Wish] = {}
        for edit in change.edits.all():
            _, last, first = wishes.get(edit.key, Wish(edit.key, {}, {}))
            wishes[edit.key] = Wish(
                edit.key,
                None if edit.after is None else (last or {}) | edit.after,
                None if edit.before is None or first is None else edit.before | first,
            )
        remarks = grant(journal, list(wishes.values()))
        if not journal.change.size:
            raise ConflictError("That has been undone already.")
        # Undoing an undo brings back the change before it, and so on down the chain.
        link: Change | None = change
        is_undone = True
        while link:
            Change.objects.filter(pk=link.pk).update(is_undone=is_undone)
            link, is_undone = link.undoes, not is_undone
        return remarks


def last_undoable(project: Project, author: User) -> Change | None:
    """Gives the author's latest change that is not undone and is not itself an undo, or None.

    So undoing again and again goes further back.
    """
    # A first change of several edits is left out, so that one undo too many cannot empty an imported case.
    return project.changes.filter(author=author, undoes=None, is_undone=False).exclude(number=1, size__gt=1).first()


def restore(project: Project, key: str, author: User) -> list[str]:
    """Brings back a deleted object, and returns the remarks of `grant`. Raises ConflictError if it is not deleted."""
    with journal_of(project, author) as journal:
        if not (last := last_edit(project, key)) or last.after is not None:
            raise ConflictError("That object is not among the deleted ones.")
        return grant(journal, [Wish(key, None, last.before)])


def deleted_objects(project: Project) -> QuerySet[Edit]:
    """Gives the edit that deleted each object that has not been restored since, the newest first."""
    later = Edit.objects.filter(key=OuterRef("key"), id__gt=OuterRef("id"))
    deletions = Edit.objects.filter(change__project=project, after__isnull=True).exclude(Exists(later))
    return deletions.select_related("change").order_by("-id")


def edits_of(project: Project, key: str) -> QuerySet[Edit]:
    """Gives the history of the object with this key, the oldest edit first."""
    return Edit.objects.filter(change__project=project, key=key).select_related("change")


def last_edit(project: Project, key: str) -> Edit | None:
    """Gives the newest edit of the object with this key, or None if the project never had that object."""
    return edits_of(project, key).last()


def change_number(text: str) -> int | None:
    """Reads the number of a change as a browser sends it back, and gives None if the text is not one."""
    return int(text) if text.isdecimal() and len(text) < 10 else None


def changed_keys(project: Project, since: int) -> Collection[str]:
    """Gives the keys of the objects that were added, edited or deleted after the change numbered `since`."""
    return set(Edit.objects.filter(change__project=project, change__number__gt=since).values_list("key", flat=True))


def author_of(change: Change) -> str:
    """Gives the user name of the change's author, or "Headpond" if no user made it."""
    return change.author_name or "Headpond"
