<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-sepstudio">
    <comment>SepStudio project or lesson</comment>
    <sub-class-of type="application/zip"/>
    <icon name="sepstudio"/>
    <glob pattern="*.sepstudio"/>
    <glob pattern="*.seplesson"/>
  </mime-type>
</mime-info>
