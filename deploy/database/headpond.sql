-- Run once, on an empty cluster. Headpond is no superuser, but makes the roles with which GeoServer reaches its views.
\getenv password DATABASE_PASSWORD
CREATE ROLE headpond LOGIN CREATEROLE PASSWORD :'password';
CREATE DATABASE headpond OWNER headpond;
\connect headpond
CREATE EXTENSION postgis;
\ir limits.sql
