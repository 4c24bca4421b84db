"""Stores what the import of another program's model left out of a project."""

from django.db import models

from accounts.models import Project


class Omission(models.Model):
    """One thing that an import left out. No run starts until it has been filled in or dismissed."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="omissions")
    node = models.TextField(blank=True)
    feature = models.CharField(max_length=200, blank=True)  # the key of the node's object, which outlasts its name
    key = models.TextField(blank=True)
    what = models.TextField()
    dismissed = models.BooleanField(default=False)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.what

    def table(self, names: dict[str, str]) -> dict[str, str | bool]:
        """Gives it as a case file holds it. `names` has the present name of each object by its key."""
        node = names.get(self.feature, self.node)
        keys: dict[str, str | bool] = {"node": node, "key": self.key, "what": self.what, "dismissed": self.dismissed}
        return {key: value for key, value in keys.items() if value}
