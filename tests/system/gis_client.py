"""QGIS or GDAL as a WFS client, run by the system's Python. It answers each line of JSON with one."""

import json
import os
import sys


class Qgis:
    def __init__(self):
        import qgis.core

        self.q = qgis.core
        self.app = self.q.QgsApplication([], False, os.environ["HOME"])
        self.app.initQgis()

    def connect(self, url, version, user, password, crs="EPSG:4326"):
        self.given, self.user, self.password = {"url": url, "version": version, "srsname": crs}, user, password

    def list(self):
        # Only the items of its Browser panel can list a WFS.
        settings = self.q.QgsSettings()
        for name in ("url", "version"):
            settings.setValue(f"qgis/connections-wfs/test/{name}", self.given[name])
        settings.setValue("qgis/WFS/test/username", self.user)
        settings.setValue("qgis/WFS/test/password", self.password)
        (provider,) = (each for each in self.app.dataItemProviderRegistry().providers() if each.name() == "WFS")
        self.item = provider.createDataItem("wfs:/test", None)
        self.children = self.item.createChildren()
        return [self.q.QgsDataSourceUri(child.uri()).param("typename") for child in self.children]

    def open(self, layer, **more):
        uri = self.q.QgsDataSourceUri()
        for name, value in (self.given | {"typename": layer} | more).items():
            uri.setParam(name, value)
        uri.setUsername(self.user)
        uri.setPassword(self.password)
        opened = self.q.QgsVectorLayer(uri.uri(False), "layer", "WFS")
        assert opened.isValid()
        return opened

    def may_edit(self, layer):
        return self.open(layer).startEditing()

    def read(self, layer, where=None, box=None):
        opened = self.open(layer, **{"filter": where} if where else {"restrictToRequestBBOX": "1"} if box else {})
        request = self.q.QgsFeatureRequest(self.q.QgsRectangle(*box)) if box else self.q.QgsFeatureRequest()
        return [
            {name: None if each[name] == self.q.NULL else each[name] for name in opened.fields().names()}
            | {"wkt": each.geometry().asWkt()}
            for each in opened.getFeatures(request)
        ]

    def colour_of(self, url, layer):
        """Of the middle of the picture that a WMS draws of the layer."""
        uri = self.q.QgsDataSourceUri()
        for name, value in {
            "url": url,
            "layers": layer,
            "styles": "",
            "crs": "EPSG:4326",
            "format": "image/png",
        }.items():
            uri.setParam(name, value)
        uri.setUsername(self.user)
        uri.setPassword(self.password)
        opened = self.q.QgsRasterLayer(bytes(uri.encodedUri()).decode(), "layer", "wms")
        assert opened.isValid(), opened.error().summary()
        opened.dataProvider().setDpi(96)
        block = opened.dataProvider().block(1, self.q.QgsRectangle(-118, 47, -117, 48), 64, 64)
        return f"#{block.color(32, 32) & 0xFFFFFF:06x}"

    def edit(self, layer, name, cells):
        """With no name it inserts, and with no cells it deletes."""
        opened = self.open(layer)
        assert opened.startEditing()
        (feature,) = [each for each in opened.getFeatures() if each["name"] == name] or [
            self.q.QgsFeature(opened.fields())
        ]
        for field, cell in (cells or {}).items():
            if field == "wkt":
                feature.setGeometry(self.q.QgsGeometry.fromWkt(cell))
            else:
                feature[field] = self.q.NULL if cell is None else cell
        if cells is None:
            opened.deleteFeature(feature.id())
        else:
            (opened.updateFeature if name else opened.addFeature)(feature)
        assert opened.commitChanges(), " ".join(opened.commitErrors())


class Gdal:
    def __init__(self):
        from osgeo import gdal, ogr

        self.gdal, self.ogr = gdal, ogr
        gdal.UseExceptions()
        ogr.UseExceptions()

    def connect(self, url, version, user, password):
        self.gdal.SetConfigOption("GDAL_HTTP_USERPWD", f"{user}:{password}")
        self.url = f"WFS:{url}" + f"?VERSION={version}" * (version != "auto")

    def list(self):
        self.source = self.ogr.Open(self.url)
        return [layer.GetName() for layer in self.source]

    def open(self, layer, to_write=False):
        self.source = self.ogr.Open(self.url, to_write)
        return self.source.GetLayerByName(layer)

    def may_edit(self, layer):
        try:
            return bool(self.open(layer, True).TestCapability("SequentialWrite"))
        except (RuntimeError, AttributeError):
            return False

    def read(self, layer, where=None, box=None):
        opened = self.open(layer)
        opened.SetAttributeFilter(where)
        if box:
            opened.SetSpatialFilterRect(*box)
        return [each.items() | {"wkt": each.geometry().ExportToWkt() if each.geometry() else ""} for each in opened]

    def edit(self, layer, name, cells):
        opened = self.open(layer, True)
        (feature,) = [each for each in opened if each["name"] == name] or [self.ogr.Feature(opened.GetLayerDefn())]
        for field, cell in (cells or {}).items():
            if field == "wkt":
                feature.SetGeometry(self.ogr.CreateGeometryFromWkt(cell))
            else:
                feature[field] = cell
        if cells is None:
            failed = opened.DeleteFeature(feature.GetFID())
        else:
            failed = (opened.SetFeature if name else opened.CreateFeature)(feature)
        assert not failed, self.gdal.GetLastErrorMsg()


if __name__ == "__main__":
    client = {"qgis": Qgis, "gdal": Gdal}[sys.argv[1]]()
    for line in sys.stdin:
        method, arguments, options = json.loads(line)
        try:
            answer = {"result": getattr(client, method)(*arguments, **options)}
        except Exception as error:
            answer = {"error": repr(error)}
        print(json.dumps(answer), flush=True)
    # Qt's own teardown can crash.
    os._exit(0)
