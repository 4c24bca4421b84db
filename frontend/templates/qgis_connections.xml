<!DOCTYPE connections>
<qgsWFSConnections version="1.1">
  <wfs name="Headpond {{ member.project.slug }}" url="{{ address }}" version="1.1.0" username="{{ member.user.username }}" password="" maxnumfeatures="" pagesize="" pagingenabled="false" ignoreAxisOrientation="false" invertAxisOrientation="false"/>
</qgsWFSConnections>
