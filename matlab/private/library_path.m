function path = library_path()
%LIBRARY_PATH Where treeipm_install puts the C library.

if ispc()
    ending = '.dll';
elseif ismac()
    ending = '.dylib';
else
    ending = '.so';
end
path = [fileparts(mfilename('fullpath')), filesep(), 'libtreeipm', ending];
end
