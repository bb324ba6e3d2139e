// Package filelock keeps two processes from using one folder.
package filelock
