"""Defines rows that matter only for a short time, but that every web process must see."""

from django.db import models

from accounts.models import Project, User


class Presence(models.Model):
    """A note that a user has the project's map open, with when they were last seen."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="presences")
    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    seen = models.DateTimeField()
    selected = models.CharField(max_length=50, blank=True, help_text="The key of the object that they have open.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["project", "user"], name="one_presence_each")]

    def __str__(self) -> str:
        return f"{self.user} in {self.project}"


class LayerFile(models.Model):
    """An uploaded GIS file, which is kept while the user matches its columns to a layer's fields."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="layer_files")
    name = models.CharField(max_length=255)
    content = models.BinaryField()
    uploaded = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return self.name
