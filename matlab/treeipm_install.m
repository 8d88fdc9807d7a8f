function treeipm_install()
%TREEIPM_INSTALL Build the C library and the MEX file, in place, for this processor.
%   It needs the .NET 10 SDK and a C compiler, and puts this folder on the path for the session.
%   A session that has already used TreeIpm keeps the earlier library until it is restarted.

here = fileparts(mfilename('fullpath'));
project = fullfile(fileparts(here), 'src', 'TreeIpm.Native');
if ~exist(project, 'dir')
    error('treeipm:install', 'Building TreeIpm needs the whole repository, and %s is missing.', project);
end
[status, ~] = system('dotnet --version');
if status ~= 0
    error('treeipm:install', 'Building TreeIpm needs the .NET 10 SDK, and dotnet is not on the PATH.');
end

scratch = tempname();
mkdir(scratch);
cleanup = onCleanup(@() remove_folder(scratch));
built = fullfile(scratch, 'out');

fprintf('Compiling the library, which takes a minute or two.\n');
[status, printed] = system(sprintf('dotnet publish %s -o %s --artifacts-path %s --disable-build-servers', ...
                                   quoted(project), quoted(built), quoted(scratch)));
if status ~= 0
    error('treeipm:install', 'The library did not build:\n%s', printed);
end

compile_mex(fullfile(here, 'src'), built);

% A library that is in use must be unlinked, and not written over.
[~, name, ending] = fileparts(library_path());
for file = {[name, ending], ['treeipm_mex.', mexext()]}
    target = fullfile(here, 'private', file{1});
    if exist(target, 'file')
        delete(target);
    end
    copyfile(fullfile(built, file{1}), target);
end
addpath(here);
rehash();
fprintf('TreeIpm is installed. For YALMIP and SOSTOOLS: addpath(''%s'')\n', fullfile(here, 'as_sedumi'));
end

function compile_mex(sources, built)
% The library's header is beside it.
target = fullfile(built, ['treeipm_mex.', mexext()]);
words = [fullfile(sources, {'treeipm_mex.c', 'library.c', 'json.c'}), {['-I', built]}];
if isunix() && ~ismac()
    words{end + 1} = '-ldl';
end
if is_octave()
    mex(words{:}, '-o', target);
else
    mex(words{:}, '-output', target);
end
if ~exist(target, 'file')
    error('treeipm:install', 'The MEX file did not build. It needs a C compiler, and in Octave mkoctfile.');
end
end

function text = quoted(path)
if ispc()
    text = ['"', path, '"'];
else
    text = ['''', strrep(path, '''', '''\'''''), ''''];
end
end

function remove_folder(folder)
if is_octave()
    confirm_recursive_rmdir(false, 'local');
end
rmdir(folder, 's');
end
