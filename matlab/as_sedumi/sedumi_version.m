function version = sedumi_version()
%SEDUMI_VERSION The version of SeDuMi whose conventions TreeIpm follows. YALMIP passes complex data from 1.3.6 on.

version = '1.3.7';
end
